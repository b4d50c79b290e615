// Shows each frame of an exploration to the rules.
import type { NetWareVersion } from '../../runtime/spec/levels';
import type { Exploration, Root } from '../analysis/exploration';
import type { LinkedProgram } from '../analysis/program';
import { rootsReaching } from '../analysis/reach';
import type { StaticFinding } from '../analysis/result';
import type { Observation } from '../analysis/summaries/summary';
import type { Note } from '../graph/graph';
import { currentSite, keyOfSite } from '../graph/sites';
import { uncheckedCall } from './blocking-call';
import { Findings } from './findings';
import type { Checking, Frame, Observer, Report, StaticRule } from './rule';
import { STATIC_RULES, type GraphRuleId } from './static-rules';
import { enter, forEachFrame } from './walk';

export interface Verdict {
  findings: StaticFinding[];
  notes: Note[];
  /** The functions in which a rule found something to say. */
  objectedTo: Set<string>;
}

type Explored = Pick<Exploration, 'roots' | 'reached'>;

class Judge {
  readonly findings = new Findings();
  readonly ruleNotes = new Map<string, Note>();
  /** The calls of blocking routines that could not be judged, by place. */
  readonly unchecked = new Map<string, Note>();
  readonly objectedTo = new Set<string>();
  private readonly rules: { rule: StaticRule; checking: Checking }[];
  private current = '';
  private guarded: Set<string> | undefined;

  constructor(
    private readonly explored: Explored,
    private readonly linked: LinkedProgram,
    private readonly netware: NetWareVersion,
  ) {
    const ids = Object.keys(STATIC_RULES) as GraphRuleId[];
    this.rules = ids.map((id) => ({ rule: STATIC_RULES[id], checking: this.checkingFor(id) }));
  }

  check(frame: Frame): void {
    this.current = frame.summary.symbol;
    if (!frame.uncertain)
      for (const { rule, checking } of this.rules) rule.visit?.(frame, checking);
    for (const observation of frame.summary.observations) {
      if (!frame.uncertain && !observation.uncertain) this.show(observation, frame);
      const note = observation.kind === 'routine' && uncheckedCall(observation, frame, this.linked);
      if (!note) continue;
      this.objectedTo.add(this.current);
      const key = keyOfSite(note.site);
      if (!this.unchecked.has(key)) this.unchecked.set(key, note);
    }
  }

  private show(observation: Observation, frame: Frame): void {
    for (const { rule, checking } of this.rules) {
      // The key is the observation's kind, so the observer takes just this kind.
      const observer = rule.observe?.[observation.kind] as Observer<Observation> | undefined;
      observer?.(observation, frame, checking);
    }
  }

  private checkingFor(id: GraphRuleId): Checking {
    return {
      netware: this.netware,
      report: (report) => {
        this.objectedTo.add(this.current);
        this.findings.add(id, report);
      },
      note: (report) => this.note(id, report),
      enter: (frame, call) => enter(this.linked, frame, call),
      isCalledWithInterruptsOff: (symbol) => this.calledWithInterruptsOff().has(symbol),
    };
  }

  private note(id: GraphRuleId, { frame, site: own, message }: Report): void {
    this.objectedTo.add(this.current);
    const site = currentSite(frame.graph, own);
    this.ruleNotes.set(`${id} ${keyOfSite(site)}`, { kind: 'entry', message, site });
  }

  private calledWithInterruptsOff(): Set<string> {
    if (!this.guarded) {
      const summaries = [...this.explored.reached.keys()];
      const off = summaries.filter(({ context }) => context.flag === 'disabled');
      this.guarded = new Set(off.map(({ symbol }) => symbol));
    }
    return this.guarded;
  }
}

/** Each source has its own copy of a header's static function. If one has a level, that will do. */
function withoutUnusedCopies(notes: Note[], roots: readonly Root[], linked: LinkedProgram): Note[] {
  if (!notes.some(({ kind }) => kind === 'level')) return notes;
  const symbols = rootsReaching(roots.filter(({ level }) => level)).keys();
  const graphs = [...symbols].map((symbol) => linked.functions.get(symbol)!);
  const judged = new Set(graphs.map((graph) => keyOfSite(currentSite(graph, graph.nameSite))));
  return notes.filter(({ kind, site }) => kind !== 'level' || !judged.has(keyOfSite(site)));
}

/** With `suspects`, only those functions are looked at. */
export function applyRules(
  explored: Explored,
  linked: LinkedProgram,
  netware: NetWareVersion,
  suspects?: ReadonlySet<string>,
): Verdict {
  const roots = [...explored.roots.values()];
  const judge = new Judge(explored, linked, netware);
  forEachFrame(roots, linked, suspects, (frame) => judge.check(frame));
  const { findings, ruleNotes, unchecked, objectedTo } = judge;
  const open = [...unchecked.values()].filter(({ site }) => !findings.has('blocking-call', site));
  const notes = withoutUnusedCopies([...ruleNotes.values(), ...open], roots, linked);
  return { findings: findings.finish(), notes, objectedTo };
}
