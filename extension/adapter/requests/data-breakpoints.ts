import type { DebugProtocol } from '@vscode/debugprotocol';
import { errors } from '../../../runtime/debugger/errors';
import type { Location } from '../../../runtime/debugger/location';
import type { Variable } from '../../../runtime/debuginfo/contract';
import { evaluate } from '../../../runtime/debuginfo/expressions';
import { plural } from '../../../runtime/support/format';
import { memoryReference, wholeNumber } from '../dialect';
import type { Handlers, Session } from '../session';
import { replaceGroup, requestFor } from './breakpoints';
import { childNamed } from './variables';

const MOST_BYTES = 1 << 24;

type Arguments = DebugProtocol.DataBreakpointInfoArguments;

async function variableFor(session: Session, { variablesReference, name, frameId }: Arguments): Promise<Variable> {
  if (variablesReference) return childNamed(session, variablesReference, name);
  return session.run.inspection.within(frameId === undefined ? undefined : session.frames.get(frameId), false, (context) =>
    evaluate(name, context),
  );
}

/** The id spells out the bytes and their name, so it needs no table. */
function locationOf({ dataId, accessType = 'write' }: DebugProtocol.DataBreakpoint): Location {
  const match = /^(0x[\dA-F]{8})\/(\d{1,8}) (.*)$/.exec(dataId);
  if (!match) throw errors.badArgument('dataId', 'one that dataBreakpointInfo gave');
  const start = Number(match[1]);
  return {
    kind: 'data',
    name: match[3],
    range: { start, end: start + Number(match[2]), reads: accessType !== 'write', writes: accessType !== 'read' },
  };
}

export const dataBreakpointRequests: Handlers = {
  async dataBreakpointInfo(session, args: Arguments): Promise<DebugProtocol.DataBreakpointInfoResponse['body']> {
    const variable = await variableFor(session, args);
    const address = args.asAddress ? variable.integer : variable.address;
    const size = args.bytes ?? (args.asAddress ? 1 : variable.size);
    if (address === undefined || !size)
      return { dataId: null, description: `${args.name} is not in memory, so it cannot be watched.` };
    const place = memoryReference(Number(address) >>> 0);
    const name = args.asAddress ? place : (variable.expression ?? args.name);
    return {
      dataId: `${place}/${wholeNumber('bytes', size, 1, MOST_BYTES)} ${name}`,
      description: `${args.asAddress ? '' : `${name}: `}${plural(size, 'byte')} at ${place}`,
      accessTypes: ['write', 'read', 'readWrite'],
    };
  },

  setDataBreakpoints(session, { breakpoints = [] }: DebugProtocol.SetDataBreakpointsArguments) {
    return replaceGroup(
      session,
      'data',
      breakpoints.map((given) => requestFor(locationOf(given), given)),
    );
  },
};
