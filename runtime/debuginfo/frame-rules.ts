import { EBP, ESP, type UnwindRule } from '../formats/dwarf/unwind-rule';
import type { ModuleSymbols } from './module-symbols';

/** At a function's first instruction. */
export const ENTRY_RULE: UnwindRule = { cfa: { register: ESP, offset: 4 }, registers: [] };

const EBP_RULE: UnwindRule = {
  cfa: { register: EBP, offset: 8 },
  registers: Array.from({ length: 8 }, (_, register) =>
    register === EBP ? { kind: 'saved', offset: -8 } : { kind: 'unknown' },
  ),
};

/** The compiler's rule, put right for what inline assembly has pushed. */
export function statedRule(symbols: ModuleSymbols, offset: number): UnwindRule | undefined {
  const row = symbols.callFrames().rowAt(offset);
  if (!row || row.cfa instanceof Uint8Array || row.cfa.register !== ESP || offset === row.start)
    return row;
  const change = symbols.stackAnalysis().unstatedStackChange(row.start, row.end, offset);
  return { cfa: { register: ESP, offset: row.cfa.offset - change }, registers: row.registers };
}

function* findRules(symbols: ModuleSymbols, offset: number): Generator<UnwindRule | undefined> {
  yield statedRule(symbols, offset);
  yield* symbols.stackAnalysis().rulesToReturn(offset);
  // What looks like an entry may be only a label in the function before it, so that is tried first.
  const own = symbols.functionAt(offset);
  for (const from of own ? [symbols.functionAt(own.entry - 1), own] : []) {
    yield from && symbols.stackAnalysis().ruleFromEntry(from.entry, offset);
  }
  yield EBP_RULE;
}

/** The rules found so far for one instruction, and the search for more. */
interface Search {
  found: UnwindRule[];
  rest: Iterator<UnwindRule | undefined>;
}

const searchesByModule = new WeakMap<ModuleSymbols, Map<number, Search>>();

function searchAt(symbols: ModuleSymbols, offset: number): Search {
  const searches = searchesByModule.get(symbols) ?? new Map<number, Search>();
  searchesByModule.set(symbols, searches);
  const search = searches.get(offset) ?? { found: [], rest: findRules(symbols, offset) };
  searches.set(offset, search);
  return search;
}

/**
 * The ways to reach the caller from an instruction, the most trustworthy first. Each is worked out
 * once, when first needed.
 */
export function* rulesAt(symbols: ModuleSymbols, offset: number): Generator<UnwindRule> {
  const { found, rest } = searchAt(symbols, offset);
  yield* found;
  for (let next = rest.next(); !next.done; next = rest.next()) {
    if (!next.value) continue;
    found.push(next.value);
    yield next.value;
  }
}

/** Whether a rule rests only on a convention that the code may not follow. */
export function isGuess(rule: UnwindRule): boolean {
  return rule === EBP_RULE;
}
