import { readLong } from '../../../debuginfo/target';
import type { ActivationView, Goal, Machine, Stop } from '../../../machine/contract';
import type { EntryName } from '../../../spec/entry-points';
import { entryNameOf, locate, runningOn } from '../../activations';
import type { Breakpoints } from '../../breakpoints/breakpoints';
import type { Halt } from '../../halt';
import { isBeforeInstruction } from '../../breakpoints/hits';
import type { Moment, Probe } from './search';
import type { SourceLine } from '../source-line';

type Step = Omit<NonNullable<Goal['step']>, 'activation'>;

/** An activation by name, since its view lasts only until the machine moves. */
export interface Subject {
  id: number;
  entry: EntryName;
}

export function subjectOf(activation: ActivationView): Subject {
  return { id: activation.id, entry: entryNameOf(activation) };
}

/** Finds the last halt that a forward run would have made. */
export class BreakpointProbe implements Probe<Moment & { halt: Halt }> {
  readonly reach = 100_000;

  constructor(private readonly breakpoints: Breakpoints) {}

  begin(): void {
    this.breakpoints.followModules();
  }

  goal(): Goal {
    return this.breakpoints.goal();
  }

  judge(stop: Stop): (Moment & { halt: Halt }) | undefined {
    if (stop.reason === 'modules') this.breakpoints.followModules();
    const halt = this.breakpoints.recall(stop);
    // Going backwards, the place of interest is the instruction that made the access, not the one after it.
    if (halt && stop.reason === 'watch')
      return {
        position: stop.position - 1,
        halt: { ...halt, text: halt.text?.replace(' was ', ' is about to be ') },
      };
    return halt && { position: stop.position, halt };
  }
}

/** Finds the last position at which any CPU is in an activation that is not the given one. */
export class OtherWorkProbe implements Probe<Moment & { subject: Subject }> {
  readonly reach = 8;

  constructor(
    private readonly machine: Machine,
    private readonly cpu: number,
    private readonly except?: number,
  ) {}

  begin(): (Moment & { subject: Subject }) | undefined {
    return this.judge();
  }

  goal(): Goal {
    return { until: this.machine.position + 1 };
  }

  judge(): (Moment & { subject: Subject }) | undefined {
    const cpus = this.machine.view.cpus();
    const other = [cpus[this.cpu], ...cpus]
      .flatMap((cpu) => cpu.activations)
      .find(({ id }) => id !== this.except);
    return other && { position: this.machine.position, subject: subjectOf(other) };
  }
}

/** Looks among the instructions of an activation that is live where the search starts, and no further back than its entry. */
abstract class ActivationProbe<Found extends Moment> implements Probe<Found> {
  abstract readonly reach: number;
  exhausted = false;
  private entered = false;

  constructor(
    protected readonly machine: Machine,
    private readonly subject: Subject,
  ) {}

  protected abstract step(): Step;
  protected abstract examine(activation: ActivationView, cpu: number): Found | undefined;

  begin(): Found | undefined {
    this.entered = locate(this.machine.view, this.subject.id) !== undefined;
    this.exhausted ||= !this.entered;
    return undefined;
  }

  goal(): Goal {
    return this.entered
      ? { step: { activation: this.subject.id, ...this.step() } }
      : { entries: [this.subject.entry] };
  }

  judge(stop: Stop): Found | undefined {
    const activation = isBeforeInstruction(stop) && runningOn(this.machine.view, stop.cpu);
    if (!activation || activation.id !== this.subject.id) return undefined;
    this.entered = true;
    return this.examine(activation, stop.cpu);
  }
}

export interface InstructionMoment extends Moment {
  cpu: number;
  eip: number;
  esp: number;
  /** The word on top of the stack, where a return would go. */
  top?: number;
}

/** Finds the activation's last instruction or, given `call`, its last execution of that CALL at that depth. */
export class InstructionProbe extends ActivationProbe<InstructionMoment> {
  readonly reach: number;

  constructor(
    machine: Machine,
    subject: Subject,
    private readonly call?: { address: number; minimumEsp: number },
  ) {
    super(machine, subject);
    this.reach = call ? 4096 : 4;
  }

  protected step(): Step {
    return this.call ? { targets: [this.call] } : { within: [] };
  }

  protected examine(
    { registers: { eip, esp } }: ActivationView,
    cpu: number,
  ): InstructionMoment | undefined {
    if (this.call && eip !== this.call.address) return undefined;
    return {
      position: this.machine.position,
      cpu,
      eip,
      esp,
      top: readLong(this.machine.view, esp),
    };
  }
}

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
 * Finds where the anchor's frame starts a statement: on the `same` line, or on an `other` one or at its entry.
 * `elsewhere` also takes any sight of the frame on another line, which saves replaying a long call to find that line's start.
 */
export class LineProbe extends ActivationProbe<LineMoment> {
  readonly reach = 256;
  private readonly starts: Set<number>;
  private readonly statements: Step;
  /** The way out of a recursive call, whose statements are not ours. */
  private escape?: Step;

  constructor(
    machine: Machine,
    private readonly anchor: Anchor,
    private readonly wanted: 'same' | 'other' | 'elsewhere',
  ) {
    super(machine, anchor.subject);
    this.starts = new Set(anchor.line.statementStarts());
    const addresses = new Set(this.starts).add(anchor.line.functionEntry ?? 0);
    this.statements = { targets: [...addresses].map((address) => ({ address, minimumEsp: 0 })) };
  }

  override begin(): LineMoment | undefined {
    super.begin();
    this.escape = undefined;
    if (this.wanted !== 'elsewhere') return undefined;
    const { view, position } = this.machine;
    const { subject, cfa, line } = this.anchor;
    const located = locate(view, subject.id);
    const frame = located?.activation.frames().find((candidate) => candidate.cfa === cfa);
    const seen = frame && line.seenAt(view, frame.instruction);
    return seen && !seen.equals(line)
      ? { position, cpu: located?.cpu ?? 0, line: seen }
      : undefined;
  }

  protected step(): Step {
    return this.escape ?? this.statements;
  }

  protected examine(activation: ActivationView, cpu: number): LineMoment | undefined {
    const { cfa, line } = this.anchor;
    const frames = activation.frames();
    this.escape = undefined;
    if (cfa !== undefined && frames[0].cfa !== undefined && frames[0].cfa !== cfa) {
      const callee = frames.findLast(
        (frame) => frame.caller && frame.cfa !== undefined && frame.cfa < cfa,
      );
      if (callee?.caller)
        this.escape = { targets: [{ address: callee.caller.pc, minimumEsp: callee.cfa ?? 0 }] };
      return undefined;
    }
    const { eip } = activation.registers;
    const { view, position } = this.machine;
    const seen = this.starts.has(eip) ? line.seenAt(view, eip) : undefined;
    if (seen && seen.equals(line) === (this.wanted === 'same'))
      return { position, cpu, line: seen };
    return this.wanted !== 'same' && eip === line.functionEntry ? { position, cpu } : undefined;
  }
}
