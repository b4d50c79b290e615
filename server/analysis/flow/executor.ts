// Carries out one instruction on one state.
import type { BlockWrite, Expression, Instruction } from '../../graph/graph';
import { flagIn } from '../values/saved-flags';
import type { Value } from '../values/value';
import { writeBlock, type Contents } from './block-writes';
import { Calls } from './calls';
import type { Environment } from './environment';
import { evaluate, evaluateAddress, evaluateFully } from './evaluator';
import type { MachineEffects } from './machine-effects';
import type { Run } from './run';
import type { State } from './state';
import { assign, store } from './stores';

export class Executor {
  private readonly calls: Calls;

  constructor(
    environment: Environment,
    private readonly run: Run,
    private readonly machine: MachineEffects,
  ) {
    this.calls = new Calls(environment, run, machine);
  }

  /** Adds to `results` each state that may follow. The state itself is used up. */
  execute(state: State, step: Instruction, results: State[]): void {
    const { run, machine } = this;
    switch (step.op) {
      case 'call':
        return this.calls.execute(state, step, results);
      case 'assign':
        assign(run, state, step.variable, evaluate(run, state, step.value), step.site);
        break;
      case 'store': {
        const address = evaluateAddress(run, state, step.address);
        store(run, state, address, evaluate(run, state, step.value), step);
        break;
      }
      case 'write':
        this.write(state, step);
        break;
      case 'disable':
        machine.setFlag(state, 'disabled', { site: step.site });
        break;
      case 'enable':
        machine.setFlag(state, 'enabled', { site: step.site });
        break;
      case 'restore':
        machine.setFlag(state, flagIn(this.valueOf(state, step.value)), { site: step.site });
        if (state.direction === 'set') state.direction = 'untouched';
        break;
      case 'direction':
        state.direction = step.set ? 'set' : 'clear';
        break;
      case 'port':
        machine.spendOnPort(state, step.count && this.valueOf(state, step.count));
        if (step.value) {
          const port = this.valueOf(state, step.port);
          machine.writePort(state, port, this.valueOf(state, step.value), step.site);
        }
        break;
      case 'repeat':
        machine.spendOnRepeats(state, this.valueOf(state, step.count));
        break;
      case 'opaque':
        // It may have reached any local that lives in memory.
        for (const { base } of state.cells) if (run.isPrivate(base)) run.escaped.add(base);
        machine.loseTrack(state, { kind: 'syntax', message: step.reason, site: step.site });
    }
    results.push(state);
  }

  private valueOf(state: State, expression: Expression): Value {
    return evaluateFully(this.run, state, expression);
  }

  private write(state: State, step: BlockWrite): void {
    const { run } = this;
    const { structures, untyped } = step;
    const address = evaluateAddress(run, state, step.address);
    const bytes = evaluate(run, state, step.bytes);
    writeBlock(run, state, { address, bytes, structures, untyped }, this.contentsOf(state, step));
  }

  private contentsOf(state: State, { contents }: BlockWrite): Contents {
    const { run } = this;
    if (contents.kind === 'copy')
      return { kind: 'copy', from: evaluateAddress(run, state, contents.from) };
    if (contents.kind === 'fill')
      return { ...contents, value: evaluate(run, state, contents.value) };
    return contents;
  }
}
