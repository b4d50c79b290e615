import type { Frame } from '../../../debuginfo/contract';
import type { ActivationView, Machine, StepGoal } from '../../../machine/contract';
import { locate } from '../../activations';
import type { SourceLine } from '../source-line';
import { ActivationProbe, type Subject } from './probes';
import type { Moment } from './search';

/** One call of a function, and the line that it is on. */
export interface Anchor {
  subject: Subject;
  cfa?: number;
  line: SourceLine;
}

export interface LineMoment extends Moment {
  cpu: number;
  /** Absent at the function's first instruction, unless a line starts there. */
  line?: SourceLine;
}

/**
 * A statement on the `same` line; or one on an `other` line, or the function's entry. `elsewhere`
 * also takes any sight of the frame on another line, which saves replaying a long call to find that
 * line's start.
 */
export type WantedLine = 'same' | 'other' | 'elsewhere';

/** Finds where the anchor's frame starts a statement. */
export class LineProbe extends ActivationProbe<LineMoment> {
  readonly reach = 256;
  private readonly starts: Set<number>;
  private readonly statements: StepGoal;
  /** The way out of a recursive call, whose statements are not ours. */
  private escape?: StepGoal;

  constructor(
    machine: Machine,
    private readonly anchor: Anchor,
    private readonly wanted: WantedLine,
  ) {
    super(machine, anchor.subject);
    this.starts = new Set(anchor.line.statementStarts());
    const addresses = new Set(this.starts).add(anchor.line.functionEntry ?? 0);
    this.statements = { targets: [...addresses].map((address) => ({ address, minimumEsp: 0 })) };
  }

  override begin(): LineMoment | undefined {
    super.begin();
    this.escape = undefined;
    return this.wanted === 'elsewhere' ? this.sightOnOtherLine() : undefined;
  }

  protected step(): StepGoal {
    return this.escape ?? this.statements;
  }

  protected examine(activation: ActivationView, cpu: number): LineMoment | undefined {
    const { cfa, line } = this.anchor;
    const frames = activation.frames();
    const isOtherCall = cfa !== undefined && frames[0].cfa !== undefined && frames[0].cfa !== cfa;
    this.escape = isOtherCall ? wayBackTo(cfa, frames) : undefined;
    if (isOtherCall) return undefined;

    const { eip } = activation.registers;
    const { view, position } = this.machine;
    const wantsSame = this.wanted === 'same';
    const seen = this.starts.has(eip) ? line.seenAt(view, eip) : undefined;
    if (seen?.equals(line) === wantsSame) return { position, cpu, line: seen };
    if (!wantsSame && eip === line.functionEntry) return { position, cpu };
    return undefined;
  }

  private sightOnOtherLine(): LineMoment | undefined {
    const { view, position } = this.machine;
    const { subject, cfa, line } = this.anchor;
    const located = locate(view, subject.id);
    const frame = located?.activation.frames().find((candidate) => candidate.cfa === cfa);
    const seen = frame && line.seenAt(view, frame.instruction);
    if (!seen || seen.equals(line)) return undefined;
    return { position, cpu: located?.cpu ?? 0, line: seen };
  }
}

/** The return of the outermost call that is deeper than the frame at `cfa`, if there is one. */
function wayBackTo(cfa: number, frames: Frame[]): StepGoal | undefined {
  for (const frame of frames.toReversed()) {
    if (!frame.caller || frame.cfa === undefined || frame.cfa >= cfa) continue;
    return { targets: [{ address: frame.caller.pc, minimumEsp: frame.cfa }] };
  }
  return undefined;
}
