import type { DebugProtocol } from '@vscode/debugprotocol';
import { errors } from '../../../runtime/debugger/errors';
import { ownerOf, type Lifetime } from '../../../runtime/debugger/breakpoints/lifetime';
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
type Info = DebugProtocol.DataBreakpointInfoResponse['body'];

async function variableFor(
  session: Session,
  { variablesReference, name, frameId }: Arguments,
): Promise<Variable> {
  if (variablesReference) return childNamed(session, variablesReference, name);
  const frame = frameId === undefined ? undefined : session.frames.get(frameId);
  return session.run.inspection.within(frame, false, (context) => evaluate(name, context));
}

/** The bytes that a data breakpoint watches, and the call that owns them if any. */
interface Watched {
  start: number;
  size: number;
  name: string;
  lifetime?: Lifetime;
}

// The protocol wants a string, which an editor may keep. Ours spells everything out, so that it
// needs no table.
const DATA_ID = /^(0x[\dA-F]{8})\/(\d{1,8})(?:\/(\d+)\/(\d+)\/(\d+))? (.*)$/;

function dataIdOf({ start, size, name, lifetime }: Watched): string {
  const numbers = [memoryReference(start), wholeNumber('bytes', size, 1, MOST_BYTES)];
  if (lifetime) numbers.push(lifetime.activation, lifetime.cfa, lifetime.entry);
  return `${numbers.join('/')} ${name}`;
}

function parseDataId(dataId: string): Watched {
  const match = DATA_ID.exec(dataId);
  if (!match) throw errors.badArgument('dataId', 'one that dataBreakpointInfo gave');
  const [, start, size, activation, cfa, entry, name] = match;
  const watched = { start: Number(start), size: Number(size), name };
  if (activation === undefined) return watched;
  const lifetime = { activation: Number(activation), cfa: Number(cfa), entry: Number(entry) };
  return { ...watched, lifetime };
}

function locationOf({ dataId, accessType }: DebugProtocol.DataBreakpoint): Location {
  const { start, size, name, lifetime } = parseDataId(dataId);
  const access = accessType ?? 'write';
  const range = { start, end: start + size, reads: access !== 'write', writes: access !== 'read' };
  return { kind: 'data', name, lifetime, range };
}

function describeBytes(start: number, size: number): string {
  return `${plural(size, 'byte')} at ${memoryReference(start)}`;
}

function offer(watched: Watched, description: string): Info {
  return { dataId: dataIdOf(watched), description, accessTypes: ['write', 'read', 'readWrite'] };
}

function refusal(name: string): Info {
  return { dataId: null, description: `${name} is not in memory, so it cannot be watched.` };
}

/** The expression's value is the address. */
function infoOnAddress({ integer }: Variable, { name, bytes }: Arguments): Info {
  const size = bytes ?? 1;
  if (integer === undefined || !size) return refusal(name);
  const start = Number(integer) >>> 0;
  return offer({ start, size, name: memoryReference(start) }, describeBytes(start, size));
}

async function infoOnVariable(
  session: Session,
  variable: Variable,
  args: Arguments,
): Promise<Info> {
  const size = args.bytes ?? variable.size;
  if (variable.address === undefined || !size) return refusal(args.name);
  const start = variable.address >>> 0;
  const name = variable.expression ?? args.name;
  const owner = await session.debug.look((view) => ownerOf(view, start));
  const until = owner ? `, until ${owner.name ?? 'its function'} returns` : '';
  const description = `${name}: ${describeBytes(start, size)}${until}`;
  return offer({ start, size, name, lifetime: owner }, description);
}

export const dataBreakpointRequests: Handlers = {
  async dataBreakpointInfo(session, args: Arguments): Promise<Info> {
    const variable = await variableFor(session, args);
    return args.asAddress ? infoOnAddress(variable, args) : infoOnVariable(session, variable, args);
  },

  setDataBreakpoints(session, { breakpoints }: DebugProtocol.SetDataBreakpointsArguments) {
    const wanted = listIn('breakpoints', breakpoints);
    const requests = wanted.map((given) => requestFor(locationOf(given), given));
    return replaceGroup(session, 'data', requests);
  },
};
