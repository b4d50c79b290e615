import type { DebugProtocol } from '@vscode/debugprotocol';
import type {
  Breakpoint,
  BreakpointRequest,
} from '../../../runtime/debugger/breakpoints/breakpoint';
import { errors } from '../../../runtime/debugger/errors';
import type { Location } from '../../../runtime/debugger/breakpoints/location';
import { ENTRY_NAMES } from '../../../runtime/spec/entry-points';
import { addressIn, listIn, wholeNumber } from '../dialect';
import type { Handlers, Session } from '../session';

interface Options {
  condition?: string;
  hitCondition?: string;
  logMessage?: string;
}

export function requestFor(
  location: Location,
  { condition, hitCondition, logMessage }: Options,
): BreakpointRequest {
  return {
    location,
    condition: condition?.toString(),
    hitCondition: hitCondition?.toString(),
    logMessage: logMessage?.toString(),
  };
}

function describe(
  { dialect }: Session,
  { id, binding: { problem, line }, request: { location } }: Breakpoint,
): DebugProtocol.Breakpoint {
  const shownLine = location.kind === 'line' ? dialect.theirLine(line ?? location.line) : undefined;
  return { id, verified: problem === undefined, message: problem, line: shownLine };
}

/** Tells the editor of each breakpoint that a change of modules has bound, moved or unbound. */
export function announceBreakpoints(session: Session): void {
  for (const each of session.breakpoints.all) {
    const breakpoint = describe(session, each);
    if (session.announced.get(each.id) === JSON.stringify(breakpoint)) continue;
    session.announced.set(each.id, JSON.stringify(breakpoint));
    session.send<DebugProtocol.BreakpointEvent>('breakpoint', { reason: 'changed', breakpoint });
  }
}

export async function replaceGroup(
  session: Session,
  group: string,
  requests: BreakpointRequest[],
): Promise<{ breakpoints: DebugProtocol.Breakpoint[] }> {
  const debug = session.current?.debug.state === 'ended' ? undefined : session.current?.debug;
  const replace = (): DebugProtocol.Breakpoint[] => {
    const replaced = session.breakpoints.replace(group, requests);
    debug?.breakpoints.bind(replaced);
    const described = replaced.map((breakpoint) => describe(session, breakpoint));
    for (const breakpoint of described)
      session.announced.set(breakpoint.id!, JSON.stringify(breakpoint));
    return described;
  };
  return { breakpoints: debug ? await debug.look(replace) : replace() };
}

function filterLocation(filter: string): Location {
  if (filter === 'violations' || filter === 'abends') return { kind: filter };
  const entry = ENTRY_NAMES.find((name) => name === filter);
  if (!entry) throw errors.unknownFilter(filter);
  return { kind: 'entry', entry };
}

export const breakpointRequests: Handlers = {
  setBreakpoints(session, { source, breakpoints, lines }: DebugProtocol.SetBreakpointsArguments) {
    const { dialect } = session;
    const file = dialect.ourPath(source);
    const lineOf = (line: number): Location => ({
      kind: 'line',
      file,
      line: dialect.ourLine(wholeNumber('line', line, 0)),
    });
    const wanted = listIn(
      'breakpoints',
      breakpoints ?? listIn('lines', lines).map((line) => ({ line })),
    );
    return replaceGroup(
      session,
      `file ${file}`,
      wanted.map((given) => requestFor(lineOf(given.line), given as Options)),
    );
  },

  setFunctionBreakpoints(session, { breakpoints }: DebugProtocol.SetFunctionBreakpointsArguments) {
    return replaceGroup(
      session,
      'names',
      listIn('breakpoints', breakpoints).map((given) =>
        requestFor({ kind: 'name', name: String(given.name) }, given),
      ),
    );
  },

  setInstructionBreakpoints(
    session,
    { breakpoints }: DebugProtocol.SetInstructionBreakpointsArguments,
  ) {
    const requests = listIn('breakpoints', breakpoints).map((given) =>
      requestFor(
        { kind: 'address', address: addressIn(given.instructionReference, given.offset) },
        given,
      ),
    );
    return replaceGroup(session, 'addresses', requests);
  },

  setExceptionBreakpoints(
    session,
    { filters, filterOptions }: DebugProtocol.SetExceptionBreakpointsArguments,
  ) {
    const all = [
      ...listIn('filters', filters).map((filterId) => ({ filterId })),
      ...listIn('filterOptions', filterOptions),
    ];
    return replaceGroup(
      session,
      'filters',
      all.map((given) => requestFor(filterLocation(given.filterId), given as Options)),
    );
  },

  breakpointLocations(
    { dialect, current },
    { source, line, endLine }: DebugProtocol.BreakpointLocationsArguments,
  ) {
    const file = dialect.ourPath(source);
    const known = current?.debug.breakpoints.known ?? [];
    const lines = new Set(
      known
        .flatMap(({ symbols }) => symbols.breakableLines(file))
        .map((each) => dialect.theirLine(each)),
    );
    return {
      breakpoints: [...lines]
        .filter((each) => each >= line && each <= (endLine ?? line))
        .map((each) => ({ line: each })),
    };
  },
};
