import { UNKNOWN, type Body, type Call, type Variable } from '../../../graph/graph';
import { CHANGED_BY_C } from '../lowering/registers';
import type { TracedModule } from '../module/traced-module';
import { ALL_BITS, type LiveBits } from './live-bits';
import { ModuleFunction } from './module-function';

/**
 * The bodies of a module's functions, by entry. Liveness runs across calls, so most assignments
 * go, and a function is given only the registers and arguments that it needs.
 */
export function lowerBodies(module: TracedModule): Map<number, Body> {
  return new ModuleLiveness(module).run();
}

/** What a call may run. */
interface Targets {
  functions: readonly ModuleFunction[];
  changed: readonly Variable[];
}

const IMPORT: Targets = { functions: [], changed: CHANGED_BY_C };

class ModuleLiveness {
  private readonly functions = new Map<number, ModuleFunction>();
  private readonly pending: Set<ModuleFunction>;
  private readonly throughPointer: Targets;

  constructor(module: TracedModule) {
    for (const trace of module.traces)
      this.functions.set(trace.entry, new ModuleFunction(trace, module));
    this.pending = new Set(this.functions.values());
    const pointedAt = [...this.pending].filter(({ trace }) => module.isPointedAt(trace.entry));
    const returning = pointedAt.filter(({ trace }) => trace.returned);
    const changed = new Set([...CHANGED_BY_C, ...returning.flatMap((each) => each.changed)]);
    this.throughPointer = { functions: pointedAt, changed: [...changed] };
  }

  run(): Map<number, Body> {
    for (const next of this.pending) {
      this.pending.delete(next);
      const needsMore = next.update((call, live) => this.pruneCall(call, live, next));
      if (needsMore) for (const caller of next.callers) this.pending.add(caller);
    }
    return new Map([...this.functions].map(([entry, { body }]) => [entry, body]));
  }

  private pruneCall(call: Call, live: LiveBits, caller: ModuleFunction): Call {
    const callee = caller.draft.callees.get(call);
    const local = callee?.kind === 'local' ? this.functions.get(callee.entry) : undefined;
    let targets = callee?.kind === 'indirect' ? this.throughPointer : IMPORT;
    if (local) targets = { functions: [local], changed: local.changed };

    const wanted = this.takeResults(targets, live);
    for (const target of targets.functions) {
      target.callers.add(caller);
      for (const register of target.registerInputs) live.add(register, target.inputs.of(register));
    }
    live.read(call.target);
    const passed = call.arguments.map((argument, index) => {
      const bits = local ? local.inputs.of(local.parameters[index]) : ALL_BITS;
      return bits === 0 ? UNKNOWN : live.read(argument, bits);
    });
    return {
      ...call,
      arguments: passed.slice(0, passed.findLastIndex((argument) => argument !== UNKNOWN) + 1),
      registers: [...new Set(targets.functions.flatMap((target) => target.registerInputs))],
      result: wanted.find((register) => register === call.result),
      resultHigh: wanted.find((register) => register === call.resultHigh),
      clobbers: wanted.filter((each) => each !== call.result && each !== call.resultHigh),
    };
  }

  /** Asks the targets for the live registers that they change, and returns those. */
  private takeResults({ functions, changed }: Targets, live: LiveBits): Variable[] {
    const wanted = changed.filter((register) => live.of(register) !== 0);
    for (const register of wanted) {
      const bits = live.remove(register);
      for (const target of functions)
        if (target.results.add(register, bits)) this.pending.add(target);
    }
    return wanted;
  }
}
