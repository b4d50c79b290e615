import { LEVELS, type NetWareVersion } from '../../runtime/spec/levels';
import { addTo } from '../support/collections';
import type { Exploration, Root } from '../analysis/exploration';
import type { Note, Site } from '../graph/graph';
import type { LinkedProgram } from '../analysis/program';
import { rootsReaching } from '../analysis/reach';
import type { StaticFinding } from '../analysis/result';
import { currentSite, keyOfSite } from '../graph/sites';
import type { FunctionCall, Observation, Summary } from '../analysis/summaries/summary';
import { blockingCall, uncheckedCall } from './blocking-call';
import { callingConvention } from './calling-convention';
import { cpuHeldTooLong } from './cpu-held-too-long';
import { listOthers, mentionRoot, toFinding } from './finding';
import { interruptFlagImbalance } from './interrupt-flag-imbalance';
import { interruptsMustBeOff } from './interrupts-must-be-off';
import { interruptsOffTooLong } from './interrupts-off-too-long';
import { isrDirectEoi } from './isr-direct-eoi';
import { isrIret } from './isr-iret';
import { isrMissingEoi } from './isr-missing-eoi';
import { isrUnprotectedEnable } from './isr-unprotected-enable';
import type { Checking, Frame, Report, StaticRule } from './rule';

const STATIC_RULES: readonly StaticRule[] = [
  blockingCall,
  interruptsMustBeOff,
  interruptsOffTooLong,
  cpuHeldTooLong,
  interruptFlagImbalance,
  isrIret,
  isrMissingEoi,
  isrDirectEoi,
  isrUnprotectedEnable,
  callingConvention,
];

/** What happens in library code is shown at the user's call of it. */
function inUserCode(report: Report): Report {
  const { graph, caller } = report.frame;
  return graph.library && caller
    ? inUserCode({ frame: caller.frame, site: caller.call.site, message: report.message })
    : report;
}

const SHOWN_AT_CALLS = new Set<Observation['kind']>(['direct-eoi', 'enable', 'overrun']);

/** A library function, or a driver's own `outb`, is a different place to the user at each call. */
function isShownAtCall({ graph, summary }: Frame, call: FunctionCall): boolean {
  if (!call.used?.effect.sensitive) return false;
  return (
    graph.library === true ||
    (summary.calls.length === 0 &&
      summary.observations.some(({ kind }) => SHOWN_AT_CALLS.has(kind)))
  );
}

/** The strictest level first, since a place that is wrong in several ways is reported once. */
function strictness({ level, kind }: Root): number {
  return (level ? LEVELS.indexOf(level) : -1) * 2 + (kind ? 1 : 0);
}

/** Each source has its own copy of a header's static function. One that is never called needs no level if another has one. */
function withoutUnusedCopies(notes: Note[], roots: readonly Root[], linked: LinkedProgram): Note[] {
  if (!notes.some(({ kind }) => kind === 'level')) return notes;
  const graphs = [...rootsReaching(roots.filter(({ level }) => level)).keys()].map((symbol) =>
    linked.functions.get(symbol)!,
  );
  const judged = new Set(graphs.map((graph) => keyOfSite(currentSite(graph, graph.nameSite))));
  return notes.filter(({ kind, site }) => kind !== 'level' || !judged.has(keyOfSite(site)));
}

/**
 * Walks the summaries from each root, shortest chains first, and shows each to the rules. With `suspects`, only those functions.
 * `objectedTo` are the functions in which a rule found something to say.
 */
export function applyRules(
  exploration: Pick<Exploration, 'roots' | 'reached'>,
  linked: LinkedProgram,
  netware: NetWareVersion,
  suspects?: ReadonlySet<string>,
): { findings: StaticFinding[]; notes: Note[]; objectedTo: Set<string> } {
  const [roots, reached] = [[...exploration.roots.values()], exploration.reached];
  const findings = new Map<string, StaticFinding>();
  const byOrigin = new Map<Site, { first: StaticFinding; others: Site[] }>();
  /** The places that another finding lists. */
  const listed = new Set<string>();
  const notes = new Map<string, Note>();
  const objectedTo = new Set<string>();
  let checked = '';
  let guarded: Set<string> | undefined;
  const isCalledWithInterruptsOff = (symbol: string): boolean =>
    (guarded ??= new Set(
      [...reached.keys()]
        .filter(({ context }) => context.flag === 'disabled')
        .map((summary) => summary.symbol),
    )).has(symbol);
  const enter = (frame: Frame, call: FunctionCall): Frame => ({
    root: frame.root,
    graph: linked.functions.get(call.symbol)!,
    summary: call.callee!,
    caller: { frame, call },
    uncertain: frame.uncertain || call.uncertain,
    eoi: frame.eoi || call.eoi,
    mask: call.mask === 'untouched' ? frame.mask : call.mask,
  });
  const rules = STATIC_RULES.map((rule) => {
    const report = (raw: Report): void => {
      objectedTo.add(checked);
      const shown = inUserCode(raw);
      const key = `${rule.id} ${keyOfSite(currentSite(shown.frame.graph, shown.site))}`;
      if (findings.has(key)) return mentionRoot(findings.get(key)!, shown.frame.root);
      if (listed.has(key)) return;
      const group = raw.origin && byOrigin.get(raw.origin);
      if (group) {
        listed.add(key);
        group.others.push(currentSite(shown.frame.graph, shown.site));
        return;
      }
      findings.set(key, toFinding(rule.id, shown));
      if (raw.origin) byOrigin.set(raw.origin, { first: findings.get(key)!, others: [] });
    };
    const note = ({ frame, site: own, message }: Report): void => {
      objectedTo.add(checked);
      const site = currentSite(frame.graph, own);
      notes.set(`${rule.id} ${keyOfSite(site)}`, { kind: 'entry', message, site });
    };
    return {
      rule,
      checking: { netware, report, note, enter, isCalledWithInterruptsOff } satisfies Checking,
    };
  });
  const visitors = rules.filter(({ rule }) => rule.visit);
  const observers = new Map<
    string,
    { observe: (seen: Observation, frame: Frame, checking: Checking) => void; checking: Checking }[]
  >();
  for (const { rule, checking } of rules) {
    for (const [kind, observe] of Object.entries(rule.observe ?? {}))
      addTo(observers, kind, { observe: observe as () => void, checking });
  }

  const check = (frame: Frame): void => {
    checked = frame.summary.symbol;
    if (!frame.uncertain) for (const { rule, checking } of visitors) rule.visit!(frame, checking);
    for (const observation of frame.summary.observations) {
      const isSure = !frame.uncertain && !observation.uncertain;
      if (isSure)
        for (const { observe, checking } of observers.get(observation.kind)!)
          observe(observation, frame, checking);
      const note =
        observation.kind === 'routine' && observation.routine.blocking
          ? uncheckedCall(observation, frame, isSure, linked)
          : undefined;
      if (note) objectedTo.add(checked);
      if (note && !notes.has(keyOfSite(note.site))) notes.set(keyOfSite(note.site), note);
    }
  };

  // Roots of one kind share their helpers' results. Each ISR has a line of its own, and a state to carry.
  const seenByKind = new Map<unknown, Map<Summary, number>>();
  for (const root of roots
    .filter(({ graph }) => suspects?.has(graph.symbol) ?? true)
    .sort((a, b) => strictness(b) - strictness(a))) {
    const group = root.kind === 'ISR' ? root : (root.kind ?? root.level);
    const seen = seenByKind.get(group) ?? new Map<Summary, number>();
    seenByKind.set(group, seen);
    const queue: Frame[] = [
      {
        root,
        graph: root.graph,
        summary: root.summary,
        uncertain: false,
        eoi: false,
        mask: 'untouched',
      },
    ];
    for (const frame of queue) {
      check(frame);
      for (const call of frame.summary.calls) {
        if (suspects?.has(call.symbol) === false || !call.callee!.effect.sensitive) continue;
        const next = enter(frame, call);
        const variant =
          1 <<
          ((next.uncertain ? 4 : 0) +
            (root.kind === 'ISR' ? (next.eoi ? 2 : 0) + (next.mask === 'masked' ? 1 : 0) : 0));
        const variants = seen.get(next.summary) ?? 0;
        if (variants & variant && !isShownAtCall(next, call)) continue;
        seen.set(next.summary, variants | variant);
        queue.push(next);
      }
    }
  }
  for (const { first, others } of byOrigin.values())
    if (others.length > 0) listOthers(first, others);
  const said = [...notes]
    .filter(([key]) => !findings.has(`${blockingCall.id} ${key}`))
    .map(([, note]) => note);
  return {
    findings: [...findings.values()],
    notes: withoutUnusedCopies(said, roots, linked),
    objectedTo,
  };
}
