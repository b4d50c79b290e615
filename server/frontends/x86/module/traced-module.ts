import { mapCode } from '../../../../runtime/debuginfo/code/code-map';
import { MachineCode } from '../../../../runtime/debuginfo/code/machine-code';
import { ModuleSymbols } from '../../../../runtime/debuginfo/module-symbols';
import type { NlmModule } from '../../../../runtime/formats/nlm/module';
import { OperationDecoder } from '../decoder';
import { Relocations } from '../relocations';
import { Tracer, type Trace } from '../tracer';
import { Naming } from './naming';
import { Sites, type SiteOptions } from './sites';

/** A module whose functions have been found and traced, with names and sites for its addresses. */
export class TracedModule {
  readonly symbols: ModuleSymbols;
  readonly sites: Sites;
  readonly relocations: Relocations;
  readonly naming: Naming;
  readonly tracer: Tracer;
  readonly traces: readonly Trace[];
  private readonly exported: Set<number>;
  private readonly called = new Set<number>();
  /** The return instructions in which several functions end. */
  private readonly sharedReturns = new Set<number>();

  constructor(
    module: NlmModule,
    unitName: string,
    options: SiteOptions,
    private readonly headerEntries: readonly number[],
  ) {
    this.symbols = new ModuleSymbols(module);
    this.sites = new Sites(this.symbols, options);
    this.relocations = new Relocations(module);
    const exportedCode = module.exports.filter(({ image }) => image === 'code');
    this.exported = new Set(exportedCode.map(({ offset }) => offset));
    const named = this.symbols.functions.map(({ entry }) => entry);
    this.tracer = traceModule(module, this.relocations, [
      ...headerEntries,
      ...this.exported,
      ...named,
    ]);
    this.traces = [...this.tracer.traces.values()];
    // A built module is checked alone, so its data stays in one piece.
    const shared = options.moduleName === undefined ? module.exports : exportedCode;
    this.naming = new Naming(
      unitName,
      shared,
      (offset) => this.tracer.entries.has(offset),
      (entry) => this.sites.nameOfFunction(entry),
    );
    this.noteCallsAndReturns();
  }

  isExported(entry: number): boolean {
    return this.exported.has(entry);
  }

  /** Code that is not in sight may call it. */
  isPublic(entry: number): boolean {
    return this.isExported(entry) || this.isPointedAt(entry) || this.headerEntries.includes(entry);
  }

  /** Any call through a pointer may reach it. */
  isPointedAt(entry: number): boolean {
    return this.relocations.isPointedAt('code', entry);
  }

  /** See `Return.borrowed`. */
  isBorrowedReturn(entry: number, returnOffset: number): boolean {
    return this.called.has(entry) && this.sharedReturns.has(returnOffset);
  }

  private noteCallsAndReturns(): void {
    const owners = new Map<number, number>();
    for (const { entry, nodes } of this.traces) {
      for (const { callee, returned, operation } of nodes) {
        if (callee?.kind === 'local') this.called.add(callee.entry);
        if (!returned) continue;
        const owner = owners.get(operation.offset) ?? entry;
        owners.set(operation.offset, owner);
        if (owner !== entry) this.sharedReturns.add(operation.offset);
      }
    }
  }
}

/** Mapping the code decodes all of it once more, so that is done only if a function is missing. */
function traceModule(module: NlmModule, relocations: Relocations, known: number[]): Tracer {
  const decoder = new OperationDecoder(module.code, relocations);
  const traceFrom = (entries: readonly number[]): Tracer => {
    const tracer = new Tracer(decoder, relocations, entries);
    for (const entry of tracer.entries) tracer.trace(entry);
    return tracer;
  };
  const inCode = known.filter((entry) => entry < module.code.length);
  const entries = new Set(inCode.sort((first, second) => first - second));
  const tracer = traceFrom([...entries]);
  const cases = switchCasesOf(tracer);
  const isComplete =
    tracer.entries.size === entries.size &&
    [...relocations.pointedAt.code].every((offset) => entries.has(offset) || cases.has(offset));
  return isComplete ? tracer : traceFrom(mapCode(new MachineCode(module), known).entries);
}

function switchCasesOf({ traces }: Tracer): Set<number> {
  const nodes = [...traces.values()].flatMap((trace) => trace.nodes);
  const cases = nodes.filter(({ flow }) => flow.kind === 'switch').flatMap(({ next }) => next);
  return new Set(cases.map(({ operation }) => operation.offset));
}
