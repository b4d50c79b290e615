import type { Callee } from '../../../../runtime/x86/tracing/trace';
import { UNKNOWN, type Body, type Call, type Variable } from '../../../graph/graph';
import { CHANGED_BY_C } from '../lowering/registers';
import type { TracedModule } from '../module/traced-module';
import { ALL_BITS, LiveBits } from './live-bits';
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
  /** The registers that any of them may change... */
  changed: readonly Variable[];
  /** ...and what any of them needs of its caller's. */
  registerInputs: LiveBits;
  callers: Set<ModuleFunction>;
}

function targetsOf(functions: readonly ModuleFunction[], changed: Iterable<Variable>): Targets {
  return { functions, changed: [...changed], registerInputs: new LiveBits(), callers: new Set() };
}

class ModuleLiveness {
  private readonly functions: ModuleFunction[];
  /** By entry. */
  private readonly direct = new Map<number, Targets>();
  private readonly throughPointer: Targets;
  private readonly imported = targetsOf([], CHANGED_BY_C);
  private readonly pending: Set<ModuleFunction>;

  constructor(private readonly module: TracedModule) {
    this.functions = module.traces.map((trace) => new ModuleFunction(trace, module));
    this.pending = new Set(this.functions);
    for (const each of this.functions)
      this.direct.set(each.trace.entry, targetsOf([each], each.changed));
    const pointedAt = this.functions.filter(({ trace }) => module.isPointedAt(trace.entry));
    const returning = pointedAt.filter(({ trace }) => trace.returned);
    const changed = [...CHANGED_BY_C, ...returning.flatMap((each) => each.changed)];
    this.throughPointer = targetsOf(pointedAt, new Set(changed));
  }

  run(): Map<number, Body> {
    for (const next of this.pending) {
      this.pending.delete(next);
      const needsMore = next.update((call, live) => this.pruneCall(call, live, next));
      if (needsMore) this.tellCallers(next);
    }
    return new Map(this.functions.map(({ trace, body }) => [trace.entry, body]));
  }

  private tellCallers({ trace, inputs, registerInputs }: ModuleFunction): void {
    const addInputs = (targets: Targets): boolean => {
      let grew = false;
      for (const register of registerInputs)
        if (targets.registerInputs.add(register, inputs.of(register))) grew = true;
      return grew;
    };
    const direct = this.direct.get(trace.entry)!;
    addInputs(direct);
    for (const caller of direct.callers) this.pending.add(caller);
    // A call through a pointer passes all its arguments anyway.
    if (!this.module.isPointedAt(trace.entry) || !addInputs(this.throughPointer)) return;
    for (const caller of this.throughPointer.callers) this.pending.add(caller);
  }

  private targetsOfCall(callee: Callee | undefined): Targets {
    if (callee?.kind === 'local') return this.direct.get(callee.entry) ?? this.imported;
    return callee?.kind === 'indirect' ? this.throughPointer : this.imported;
  }

  private pruneCall(call: Call, live: LiveBits, caller: ModuleFunction): Call {
    const callee = caller.draft.callees.get(call);
    const targets = this.targetsOfCall(callee);
    targets.callers.add(caller);
    const wanted = this.takeResults(targets, live);
    live.addAll(targets.registerInputs);
    live.read(call.target);
    const local = callee?.kind === 'local' ? targets.functions.at(0) : undefined;
    const passed = call.arguments.map((argument, index) => {
      const bits = local ? local.inputs.of(local.parameters[index]) : ALL_BITS;
      return bits === 0 ? UNKNOWN : live.read(argument, bits);
    });
    return {
      ...call,
      arguments: passed.slice(0, passed.findLastIndex((argument) => argument !== UNKNOWN) + 1),
      registers: targets.registerInputs.variables,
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
