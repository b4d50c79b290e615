// Many drivers poll and sleep while they start, and then switch a flag or a function pointer for
// good. The other entry points see only what was set last.
import { ENTRY_POINTS, type EntryPoint } from '../../../runtime/spec/entry-points';
import { STRUCTURES } from '../../../runtime/spec/structures';
import type { FunctionGraph, Initializer } from '../../graph/graph';
import { namesIn } from '../../graph/references';
import { addTo } from '../../support/collections';
import type { Exposure } from '../memory/exposure';
import { entriesOf, type LinkedProgram, type Program } from '../program';
import { isField, settingsIn, slotAt, type Setting, type Slot } from './settings';
import { outcomeOfStartUp, type Outcome } from './start-up';

/** What a slot holds while the driver is in service. */
export interface Mode {
  zeros: number;
  ones: number;
  /** The functions that it pointed at only before. */
  retired: readonly string[];
}

export type Modes = ReadonlyMap<Slot, Mode>;

interface Contribution {
  setting: Setting;
  /** The bits of it that may be seen in service. */
  surviving: number;
}

type Functions = LinkedProgram['functions'];
const ALL_BITS = -1;

function reachedFrom(starts: Iterable<string>, functions: Functions): Set<FunctionGraph> {
  const reached = new Set([...starts].flatMap((symbol) => functions.get(symbol) ?? []));
  for (const { body } of reached) {
    for (const symbol of namesIn(body).called) {
      const callee = functions.get(symbol);
      if (callee) reached.add(callee);
    }
  }
  return reached;
}

function entriesInPhase(program: Program, phase: EntryPoint['phase']): string[] {
  const entries = entriesOf(program).filter(({ kind }) => ENTRY_POINTS[kind].phase === phase);
  return entries.map(({ symbol }) => symbol);
}

/** What start-up sets in two ways, and the global flags that it sets at all. */
function candidatesIn(startUp: Iterable<FunctionGraph>): Set<Slot> {
  const firsts = new Map<Slot, Setting>();
  const candidates = new Set<Slot>();
  for (const { body } of startUp) {
    for (const setting of settingsIn(body).stores.values()) {
      const first = firsts.get(setting.slot) ?? setting;
      firsts.set(setting.slot, first);
      if (mayBeMode(setting, first)) candidates.add(setting.slot);
    }
  }
  return candidates;
}

function mayBeMode({ slot, mask, bits, target }: Setting, first: Setting): boolean {
  const differs = ((first.bits ^ bits) & first.mask & mask) !== 0 || first.target !== target;
  // A global flag may have been initialized otherwise.
  if (!isField(slot)) return differs || bits === 0 || bits === 1;
  // The OS fills in structures of its own types.
  return differs && !Object.hasOwn(STRUCTURES, slot.structure);
}

/** Whether all that is ever stored in it is a setting. */
function isOnlySet(slot: Slot, functions: Functions, exposure: Exposure): boolean {
  const isExposed = isField(slot)
    ? exposure.isOpenToPointers(slot)
    : exposure.originsOf(slot).length > 0;
  if (isExposed) return false;
  for (const { body } of functions.values()) {
    const { unsettled, overwritten, isUntyped } = settingsIn(body);
    if (unsettled.has(slot)) return false;
    if (isField(slot) && (isUntyped || overwritten.has(slot.structure))) return false;
  }
  return true;
}

/**
 * Other entry points still run while Unload does. Only a return to a setting of start-up is taken
 * to come after they have stopped.
 */
function survivingInUnload({ slot, bits, target }: Setting, { settings }: Outcome): number {
  for (const [old, surviving] of settings) {
    const isAlike = old.slot === slot && old.bits === bits && old.target === target;
    if (isAlike && (old.mask & ~surviving) !== 0) return 0;
  }
  return ALL_BITS;
}

function settingOfInitializer(slot: Slot, { value }: Initializer): Setting {
  if (value.kind === 'constant') return { slot, mask: ALL_BITS, bits: value.value };
  const target = value.kind === 'symbol' ? value.name : undefined;
  return { slot, mask: ALL_BITS, bits: ALL_BITS, target };
}

function modeOfPointer(contributions: readonly Contribution[]): Mode | undefined {
  const targetsIn = (list: readonly Contribution[]): string[] =>
    list.flatMap(({ setting }) => setting.target ?? []);
  const current = targetsIn(contributions.filter(({ surviving }) => surviving !== 0));
  const retired = targetsIn(contributions).filter((target) => !current.includes(target));
  return retired.length > 0 ? { zeros: 0, ones: 0, retired } : undefined;
}

function modeOf(
  slot: Slot,
  contributions: readonly Contribution[],
  initial: number,
): Mode | undefined {
  if (contributions.some(({ setting }) => setting.target)) return modeOfPointer(contributions);
  // Start-up may not have come to every structure of a kind, and the others hold 0.
  let mayBeSet = isField(slot) ? 0 : initial;
  let mayBeClear = isField(slot) ? ALL_BITS : initial;
  for (const { setting, surviving } of contributions) {
    mayBeSet |= setting.bits & setting.mask & surviving;
    mayBeClear |= ~setting.bits & setting.mask & surviving;
  }
  const zeros = mayBeClear & ~mayBeSet;
  const ones = mayBeSet & ~mayBeClear;
  const isReplaced = contributions.some(({ setting, surviving }) => setting.mask & ~surviving);
  const isSwitched = isReplaced || !isField(slot);
  return isSwitched && (zeros | ones) !== 0 ? { zeros, ones, retired: [] } : undefined;
}

/** The functions that may run while the driver is in service. */
function functionsInService(program: Program, linked: LinkedProgram): Set<FunctionGraph> {
  const { functions, addressTaken, declaredLevels } = linked;
  const ends = [...entriesInPhase(program, 'start-up'), ...entriesInPhase(program, 'shut-down')];
  const atEnds = reachedFrom(ends, functions);
  const others = [...functions.values()].filter((graph) => !atEnds.has(graph) && !graph.library);
  const starts = [...others, ...declaredLevels.map(({ graph }) => graph)];
  return reachedFrom([...starts.map(({ symbol }) => symbol), ...addressTaken], functions);
}

export function findModes(program: Program, linked: LinkedProgram, exposure: Exposure): Modes {
  const { functions } = linked;
  const modes = new Map<Slot, Mode>();
  const starts = entriesInPhase(program, 'start-up');
  const initialize = functions.get(starts[0]);
  const startUp = reachedFrom(starts, functions);
  const candidates = [...candidatesIn(startUp)];
  const slots = new Set(candidates.filter((slot) => isOnlySet(slot, functions, exposure)));
  if (!initialize || slots.size === 0) return modes;
  const outcome = outcomeOfStartUp(initialize, slots, functions);
  if (!outcome) return modes;

  const inService = functionsInService(program, linked);
  const survivingOf = (setting: Setting, graph: FunctionGraph): number => {
    if (inService.has(graph)) return ALL_BITS;
    if (startUp.has(graph)) return outcome.settings.get(setting) ?? ALL_BITS;
    return survivingInUnload(setting, outcome);
  };
  const contributions = new Map<Slot, Contribution[]>();
  for (const graph of functions.values()) {
    for (const setting of settingsIn(graph.body).stores.values()) {
      if (slots.has(setting.slot))
        addTo(contributions, setting.slot, { setting, surviving: survivingOf(setting, graph) });
    }
  }
  for (const initializer of program.units.flatMap((unit) => unit.initializers)) {
    const slot = slotAt(initializer.address);
    if (slot === undefined || !slots.has(slot)) continue;
    const surviving = isField(slot) ? ALL_BITS : outcome.initial.get(slot)!;
    addTo(contributions, slot, { setting: settingOfInitializer(slot, initializer), surviving });
  }
  for (const slot of slots) {
    const mode = modeOf(slot, contributions.get(slot) ?? [], outcome.initial.get(slot)!);
    if (mode) modes.set(slot, mode);
  }
  return modes;
}

export function sameModes(first: Modes, second: Modes): boolean {
  const isAlike = ([slot, mode]: [Slot, Mode]): boolean =>
    JSON.stringify(mode) === JSON.stringify(second.get(slot));
  return first.size === second.size && [...first].every(isAlike);
}
