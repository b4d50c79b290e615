// Many drivers poll and sleep while they start, and then switch a flag or a function pointer for good.
// The other entry points see only what was set last.
import { STRUCTURES } from '../../runtime/spec/structures';
import { addTo } from '../support/collections';
import type { FunctionGraph } from '../graph/graph';
import type { LinkedProgram, Program } from './program';
import { forEachPart, namesIn } from '../graph/references';
import { exposedIn, isField, settingsIn, stepOf, type Setting } from './settings';
import { mattersToStartUp, outcomeOfStartUp, type Outcome } from './start-up';

/** What a global variable, or a field in any structure, holds while the driver is in service. */
export interface Mode {
  zeros: number;
  ones: number;
  /** The functions that it pointed at only before. */
  retired: readonly string[];
}

type Functions = LinkedProgram['functions'];

function reachedFrom(
  starts: Iterable<string | undefined>,
  functions: Functions,
): Set<FunctionGraph> {
  const reached = new Set([...starts].flatMap((symbol) => functions.get(symbol ?? '') ?? []));
  for (const { body } of reached)
    for (const callee of namesIn(body).called)
      if (functions.has(callee)) reached.add(functions.get(callee)!);
  return reached;
}

/** What start-up sets in two ways, and the global flags that it sets at all, since they may be initialized otherwise. */
function candidatesIn(startUp: Iterable<FunctionGraph>): Set<string> {
  const firsts = new Map<string, Setting>();
  const candidates = new Set<string>();
  for (const { body } of startUp) {
    for (const setting of settingsIn(body).stores.values()) {
      const { step, mask, bits, target } = setting;
      const first = firsts.get(step) ?? setting;
      firsts.set(step, first);
      const differs = ((first.bits ^ bits) & first.mask & mask) !== 0 || first.target !== target;
      // The OS fills in structures of its own types.
      const isOurs = !Object.hasOwn(STRUCTURES, step.split(':', 1)[0]);
      if (isField(step) ? differs && isOurs : differs || bits === 0 || bits === 1)
        candidates.add(step);
    }
  }
  return candidates;
}

function walkStartUp(
  initialize: FunctionGraph,
  steps: ReadonlySet<string>,
  functions: Functions,
): Outcome | undefined {
  const verdicts = new Map<string, boolean>();
  const matters = (symbol: string, depth: number): boolean => {
    const graph = functions.get(symbol);
    if (!graph || depth > 64) return false;
    if (!verdicts.has(symbol)) {
      const { called } = namesIn(graph.body);
      verdicts.set(symbol, false);
      verdicts.set(
        symbol,
        mattersToStartUp(graph, called, steps) ||
          called.some((callee) => matters(callee, depth + 1)),
      );
    }
    return verdicts.get(symbol)!;
  };
  return outcomeOfStartUp(initialize, steps, (symbol) =>
    matters(symbol, 0) ? functions.get(symbol) : undefined,
  );
}

interface Contribution {
  setting: Setting;
  /** The bits of it that may be seen in service. */
  lasting: number;
}

function modeOf(
  step: string,
  contributions: readonly Contribution[],
  initialBits: number,
): Mode | undefined {
  const targetsOf = (lasts: boolean): string[] =>
    contributions.flatMap(
      ({ setting, lasting }) => ((lasting !== 0) === lasts && setting.target) || [],
    );
  if (contributions.some(({ setting }) => setting.target)) {
    const retired = targetsOf(false).filter((target) => !targetsOf(true).includes(target));
    return retired.length > 0 ? { zeros: 0, ones: 0, retired } : undefined;
  }
  // Start-up may not have come to every structure of a kind, and the others hold 0 unless they are initialized.
  let [mayBeSet, mayBeClear] = isField(step) ? [0, -1] : [initialBits, initialBits];
  for (const { setting, lasting } of contributions) {
    mayBeSet |= setting.bits & setting.mask & lasting;
    mayBeClear |= ~setting.bits & setting.mask & lasting;
  }
  const [zeros, ones] = [mayBeClear & ~mayBeSet, mayBeSet & ~mayBeClear];
  const isChanged =
    contributions.some(({ setting, lasting }) => (setting.mask & ~lasting) !== 0) || !isField(step);
  return isChanged && (zeros | ones) !== 0 ? { zeros, ones, retired: [] } : undefined;
}

/** Other entry points still run while Unload does. Only a return to a setting of start-up is taken to come after they have stopped. */
function lastingInUnload({ step, bits, target }: Setting, { settings }: Outcome): number {
  const isReturn = [...settings].some(
    ([old, lasting]) =>
      old.step === step &&
      old.bits === bits &&
      old.target === target &&
      (old.mask & ~lasting) !== 0,
  );
  return isReturn ? 0 : -1;
}

/** By a global's symbol, or by `structure:field`. */
export function findModes({ entries, units }: Program, linked: LinkedProgram): Map<string, Mode> {
  const { functions } = linked;
  const modes = new Map<string, Mode>();
  const initialize = functions.get(entries.Initialize ?? '');
  const startUp = reachedFrom([entries.Initialize], functions);
  const steps = candidatesIn(startUp);
  const outcome =
    initialize && steps.size > 0 ? walkStartUp(initialize, steps, functions) : undefined;
  if (!outcome) return modes;

  const ends = reachedFrom([entries.Initialize, entries.Unload], functions);
  const others = [...functions.values()]
    .filter((graph) => !ends.has(graph) && !graph.library)
    .map(({ symbol }) => symbol);
  const inService = reachedFrom(
    [...others, ...linked.addressTaken, ...linked.declaredLevels.map(({ graph }) => graph.symbol)],
    functions,
  );
  const contributions = new Map<string, Contribution[]>();
  for (const graph of functions.values()) {
    const { stores, unsettled } = settingsIn(graph.body);
    // Assembly may reach a field by its offset.
    for (const step of steps)
      if (
        unsettled.has(step) ||
        exposedIn(graph.body).has(step) ||
        (!graph.body.typed && isField(step))
      )
        steps.delete(step);
    for (const setting of stores.values()) {
      const lasting = inService.has(graph)
        ? -1
        : startUp.has(graph)
          ? (outcome.settings.get(setting) ?? -1)
          : lastingInUnload(setting, outcome);
      if (steps.has(setting.step)) addTo(contributions, setting.step, { setting, lasting });
    }
  }
  for (const { address, value } of units.flatMap((unit) => unit.initializers)) {
    forEachPart(value, (part) => steps.delete(stepOf(part) ?? ''));
    const step = stepOf(address);
    if (step === undefined || !steps.has(step)) continue;
    const setting = {
      step,
      mask: -1,
      bits: value.kind === 'constant' ? value.value : -1,
      target: value.kind === 'symbol' ? value.name : undefined,
    };
    addTo(contributions, step, {
      setting,
      lasting: isField(step) ? -1 : outcome.initial.get(step)!,
    });
  }
  for (const step of steps) {
    const mode = modeOf(step, contributions.get(step) ?? [], outcome.initial.get(step)!);
    if (mode) modes.set(step, mode);
  }
  return modes;
}
