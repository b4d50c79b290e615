import type { DebugProtocol } from '@vscode/debugprotocol';
import type { StepRequest } from '../../../runtime/debugger/debugger';
import { errors } from '../../../runtime/debugger/errors';
import type { Granularity } from '../../../runtime/debugger/motion/stepping';
import { contentsOf } from '../../../runtime/debugger/threads';
import { moduleAt } from '../../../runtime/debuginfo/target';
import { memoryReference } from '../dialect';
import type { Handler, Handlers } from '../session';

function granularityOf(granularity: DebugProtocol.SteppingGranularity | undefined): Granularity {
  return granularity === 'instruction' ? 'instruction' : 'line';
}

function stepping(kind: StepRequest['kind']): Handler {
  return ({ run }, { threadId, granularity, singleThread }: DebugProtocol.NextArguments) =>
    run.debug.step({
      thread: threadId,
      kind,
      granularity: granularityOf(granularity),
      alone: singleThread ?? run.launch.stepOneCpu,
    });
}

export const executionRequests: Handlers = {
  continue({ debug }, { threadId, singleThread }: DebugProtocol.ContinueArguments) {
    if (debug.state === 'stopped')
      debug.resume(singleThread ? contentsOf(debug.view, threadId).cpu : undefined);
    // The other CPUs cannot be looked at while one runs, so the editor must take them as running
    // too.
    return { allThreadsContinued: true };
  },

  pause: ({ debug }) => debug.pause(),
  next: stepping('over'),
  stepIn: stepping('into'),
  stepOut: stepping('out'),
  stepBack: ({ debug }, { threadId, granularity }: DebugProtocol.StepBackArguments) =>
    debug.stepBack(threadId, granularityOf(granularity)),
  reverseContinue: ({ debug }) => debug.reverseContinue(),

  gotoTargets({ debug, dialect }, { source, line }: DebugProtocol.GotoTargetsArguments) {
    const targets = debug.view.modules.flatMap(
      ({ symbols, codeBase }): DebugProtocol.GotoTarget[] => {
        const found = symbols.lineBreakpoints(dialect.ourPath(source), dialect.ourLine(line));
        if (!found) return [];
        const address = codeBase + found.offsets[0];
        return [
          {
            id: address,
            label: `Line ${found.line}`,
            line: dialect.theirLine(found.line),
            instructionPointerReference: memoryReference(address),
          },
        ];
      },
    );
    return { targets };
  },

  goto({ debug }, { threadId, targetId: address }: DebugProtocol.GotoArguments) {
    const { view } = debug;
    const functionAt = (at: number): unknown => {
      const module = moduleAt(view, at);
      return module?.symbols.functionAt(at - module.codeBase);
    };
    const [activation] = contentsOf(view, threadId).activations;
    if (
      !activation ||
      activation.routine ||
      !functionAt(address) ||
      functionAt(address) !== functionAt(activation.registers.eip)
    ) {
      throw errors.jumpOutOfFunction();
    }
    debug.jump(threadId, address);
  },
};
