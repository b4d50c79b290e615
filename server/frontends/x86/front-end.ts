import { ModuleSymbols } from '../../../runtime/debuginfo/module-symbols';
import { hex } from '../../../runtime/support/format';
import type { NlmModule } from '../../../runtime/formats/nlm/module';
import type { Body, FunctionGraph, Initializer, Note, Site, Unit } from '../../graph/graph';
import { simplifyBitFields } from './bit-fields';
import { joinRepeatedConjunctions } from './conjunctions';
import { readConstantData } from './constant-data';
import { findDeadFlags } from './dead-flags';
import { finishBodies } from './liveness';
import { separateLockCounts } from './lock-counts';
import { lowerFunction, type ModuleContext } from './lower-function';
import { NarrowFields } from './narrow-fields';
import { Naming } from './naming';
import { simplifyNarrowSums } from './narrow-sums';
import { Sites, type SiteOptions } from './sites';
import { keepStackCellsInVariables } from './stack-cells';
import { findStrayRestores } from '../../../runtime/x86/tracing/stray-restores';
import type { Trace } from '../../../runtime/x86/tracing/trace';
import { traceModule, type Tracer } from '../../../runtime/x86/tracing/tracer';

export interface LoweredModule extends Unit {
  /** The symbols of the routines that a built module's header names. */
  entries: { Initialize?: string; Check?: string; Unload?: string };
  /** Where each import is first used, whether or not that code can run. */
  imports: { name: string; site: Site }[];
  sourceFiles: string[];
}

function initializersOf(tracer: Tracer, naming: Naming): Initializer[] {
  const { relocations } = tracer.code;
  const operandWords = tracer.operandWords();
  return (['code', 'data'] as const).flatMap((image) =>
    [...relocations.targets[image]]
      .filter(([offset]) => image === 'data' || !operandWords.has(offset))
      .map(([offset, target]) => ({
        address: naming.addressOf({ image, offset }),
        value: naming.addressOf(target),
      })),
  );
}

function borrowedReturns(traces: readonly Trace[]): ModuleContext['isBorrowed'] {
  const called = new Set<number>();
  const owners = new Map<number, Set<number>>();
  for (const { entry, nodes } of traces) {
    for (const { callee, returned, operation } of nodes) {
      if (callee?.kind === 'local') called.add(callee.entry);
      if (returned)
        owners.set(
          operation.offset,
          (owners.get(operation.offset) ?? new Set<number>()).add(entry),
        );
    }
  }
  return ({ entry }, offset) => called.has(entry) && (owners.get(offset)?.size ?? 0) > 1;
}

function notesOf(
  deadFlags: ReadonlyMap<number, number>,
  traces: readonly Trace[],
  sites: Sites,
): Note[] {
  const unreached = [...deadFlags].map(([field, offset]): Note => ({
    kind: 'call',
    message: `Only this instruction sets the flag at offset 0x${hex(field)}, and nothing reaches it. Code that needs the flag set is not followed.`,
    site: sites.at(offset),
  }));
  const stray = [...new Set(traces.flatMap(findStrayRestores))].map((offset): Note => ({
    kind: 'syntax',
    message:
      'This POPFD loads an argument, a local or a saved register, not flags that PUSHFD saved. In C, keep the flags in a variable, as SaveAndDisableInterrupts does.',
    site: sites.at(offset),
  }));
  return [...unreached, ...stray];
}

/**
 * Lowers a built module, or a driver's assembly sources and objects linked alone, to the graph. The first has `options.moduleName`;
 * the second has no START or EXIT, and meets the driver's other units through its exports and imports.
 */
export function lowerModule(
  module: NlmModule,
  unitName: string,
  options: SiteOptions,
): LoweredModule {
  const symbols = new ModuleSymbols(module);
  const sites = new Sites(symbols, options);
  const { relocations } = symbols.code();
  const header =
    options.moduleName === undefined
      ? {}
      : { Initialize: module.start, Check: module.check, Unload: module.exit };
  const named = Object.entries(header).filter(
    (pair): pair is [string, number] => pair[1] !== undefined,
  );
  const exported = module.exports
    .filter(({ image }) => image === 'code')
    .map(({ offset }) => offset);
  const known = [
    ...named.map(([, offset]) => offset),
    ...exported,
    ...symbols.functions.map(({ entry }) => entry),
  ];

  const tracer = traceModule(symbols.code(), known, symbols.scopes().functionRanges);
  const naming = new Naming(
    unitName,
    module.exports,
    (offset) => tracer.entries.has(offset),
    (entry) => sites.nameOfFunction(entry),
  );
  const traces = [...tracer.traces.values()];
  // Beside C, which may set any field, assembly alone proves nothing.
  const deadFlags =
    options.moduleName === undefined ? new Map<number, number>() : findDeadFlags(symbols, tracer);
  const context = {
    tracer,
    naming,
    sites,
    narrowFields: new NarrowFields(traces),
    deadFlags: new Set(deadFlags.keys()),
    isBorrowed: borrowedReturns(traces),
  };
  const drafts = traces.map((trace) => lowerFunction(trace, context));
  const bodies = finishBodies(
    drafts,
    (entry) => relocations.isPointedAt('code', entry),
    (entry) => naming.isExported(entry),
  );
  for (const { trace, cells } of drafts) {
    const simplified = simplifyNarrowSums(
      simplifyBitFields(bodies.get(trace.entry) as Body, cells),
    );
    bodies.set(trace.entry, joinRepeatedConjunctions(keepStackCellsInVariables(simplified)));
  }
  if (options.moduleName !== undefined) readConstantData(bodies, symbols, tracer, naming);
  separateLockCounts(bodies, naming, unitName);
  const functions = traces.flatMap(({ entry, nodes }): FunctionGraph[] => {
    const lastOffset = nodes.reduce(
      (last, { operation }) => Math.max(last, operation.offset),
      entry,
    );
    const shared = {
      name: sites.nameOfFunction(entry),
      body: bodies.get(entry) as Body,
      ...sites.extentOf(entry, lastOffset),
    };
    return naming.symbolsOfFunction(entry).map((symbol) => ({ symbol, ...shared }));
  });

  return {
    functions,
    initializers: initializersOf(tracer, naming),
    annotations: [],
    notes: notesOf(deadFlags, traces, sites),
    entries: Object.fromEntries(
      named.map(([kind, offset]) => [kind, naming.symbolsOfFunction(offset)[0]]),
    ),
    imports: module.imports.map(({ name, references }) => {
      const offsets = references
        .filter(({ image }) => image === 'code')
        .map(({ offset }) => offset);
      const first =
        offsets.length === 0
          ? undefined
          : symbols.instructionBefore(offsets.reduce((low, offset) => Math.min(low, offset)));
      return { name, site: first === undefined ? { module: options.moduleName } : sites.at(first) };
    }),
    sourceFiles: symbols.sourceFiles,
  };
}
