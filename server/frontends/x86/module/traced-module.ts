import { ModuleSymbols } from '../../../../runtime/debuginfo/module-symbols';
import type { NlmModule } from '../../../../runtime/formats/nlm/module';
import type { Relocations } from '../../../../runtime/x86/module/relocations';
import type { Trace } from '../../../../runtime/x86/tracing/trace';
import { traceModule, type Tracer } from '../../../../runtime/x86/tracing/tracer';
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
  /** The relocated words that are operands of traced code. */
  readonly operandWords: ReadonlySet<number>;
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
    this.relocations = this.symbols.code().relocations;
    const exportedCode = module.exports.filter(({ image }) => image === 'code');
    this.exported = new Set(exportedCode.map(({ offset }) => offset));
    const named = this.symbols.functions.map(({ entry }) => entry);
    const known = [...headerEntries, ...this.exported, ...named];
    this.tracer = traceModule(this.symbols.code(), known, this.symbols.scopes().functionRanges);
    this.traces = [...this.tracer.traces.values()];
    this.operandWords = this.tracer.operandWords();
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
