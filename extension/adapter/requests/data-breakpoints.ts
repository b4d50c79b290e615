import type { DebugProtocol } from '@vscode/debugprotocol';
import { errors } from '../../../runtime/debugger/errors';
import { ownerOf } from '../../../runtime/debugger/breakpoints/lifetime';
import type { Location } from '../../../runtime/debugger/breakpoints/location';
import type { Variable } from '../../../runtime/debuginfo/contract';
import { evaluate } from '../../../runtime/debuginfo/expressions';
import { plural } from '../../../runtime/support/format';
import { listIn, memoryReference, wholeNumber } from '../dialect';
import type { Handlers, Session } from '../session';
import { replaceGroup, requestFor } from './breakpoints';
import { childNamed } from './variables';

const MOST_BYTES = 1 << 24;

type Arguments = DebugProtocol.DataBreakpointInfoArguments;

async function variableFor(
  session: Session,
  { variablesReference, name, frameId }: Arguments,
): Promise<Variable> {
  if (variablesReference) return childNamed(session, variablesReference, name);
  return session.run.inspection.within(
    frameId === undefined ? undefined : session.frames.get(frameId),
    false,
    (context) => evaluate(name, context),
  );
}

/** The id spells out the bytes, the call that owns them if any, and their name, so it needs no table. */
function locationOf({ dataId, accessType: given }: DebugProtocol.DataBreakpoint): Location {
  const accessType = given ?? 'write';
  const match = /^(0x[\dA-F]{8})\/(\d{1,8})(?:\/(\d+)\/(\d+)\/(\d+))? (.*)$/.exec(dataId);
  if (!match) throw errors.badArgument('dataId', 'one that dataBreakpointInfo gave');
  const [start, size, activation, cfa, entry] = match.slice(1, 6).map(Number);
  return {
    kind: 'data',
    name: match[6],
    lifetime: match[3] === undefined ? undefined : { activation, cfa, entry },
    range: {
      start,
      end: start + size,
      reads: accessType !== 'write',
      writes: accessType !== 'read',
    },
  };
}

export const dataBreakpointRequests: Handlers = {
  async dataBreakpointInfo(
    session,
    args: Arguments,
  ): Promise<DebugProtocol.DataBreakpointInfoResponse['body']> {
    const variable = await variableFor(session, args);
    const address = args.asAddress ? variable.integer : variable.address;
    const size = args.bytes ?? (args.asAddress ? 1 : variable.size);
    if (address === undefined || !size)
      return {
        dataId: null,
        description: `${args.name} is not in memory, so it cannot be watched.`,
      };
    const place = memoryReference(Number(address) >>> 0);
    const name = args.asAddress ? place : (variable.expression ?? args.name);
    const owner = args.asAddress
      ? undefined
      : await session.debug.look((view) => ownerOf(view, Number(address)));
    const lifetime = owner ? `/${owner.activation}/${owner.cfa}/${owner.entry}` : '';
    const until = owner ? `, until ${owner.name ?? 'its function'} returns` : '';
    return {
      dataId: `${place}/${wholeNumber('bytes', size, 1, MOST_BYTES)}${lifetime} ${name}`,
      description: `${args.asAddress ? '' : `${name}: `}${plural(size, 'byte')} at ${place}${until}`,
      accessTypes: ['write', 'read', 'readWrite'],
    };
  },

  setDataBreakpoints(session, { breakpoints }: DebugProtocol.SetDataBreakpointsArguments) {
    return replaceGroup(
      session,
      'data',
      listIn('breakpoints', breakpoints).map((given) => requestFor(locationOf(given), given)),
    );
  },
};
