import { readLong } from '../../../debuginfo/target';
import type {
  ActivationView,
  Goal,
  Machine,
  StepGoal,
  StepTarget,
  Stop,
} from '../../../machine/contract';
import type { EntryName } from '../../../spec/entry-points';
import { aboutToRun, entryNameOf, locate } from '../../activations';
import type { Breakpoints } from '../../breakpoints/breakpoints';
import type { Halt } from '../../halt';
import type { Moment, Probe } from './search';

/** An activation by name, since its view lasts only until the machine moves. */
export interface Subject {
  id: number;
  entry: EntryName;
}

export function subjectOf(activation: ActivationView): Subject {
  return { id: activation.id, entry: entryNameOf(activation) };
}

interface HaltMoment extends Moment {
  halt: Halt;
}

/** Finds the last halt that a forward run would have made. */
export class BreakpointProbe implements Probe<HaltMoment> {
  readonly reach = 100_000;

  constructor(private readonly breakpoints: Breakpoints) {}

  begin(): void {
    this.breakpoints.followModules();
  }

  goal(): Goal {
    return this.breakpoints.goal();
  }

  judge(stop: Stop): HaltMoment | undefined {
    if (stop.reason === 'modules') this.breakpoints.followModules();
    const halt = this.breakpoints.recall(stop);
    if (!halt) return undefined;
    // The place of interest is the instruction that made an access, not the one after it.
    return { position: stop.reason === 'watch' ? stop.position - 1 : stop.position, halt };
  }
}

interface WorkMoment extends Moment {
  subject: Subject;
}

/** Finds the last position at which any CPU is in an activation that is not the given one. */
export class OtherWorkProbe implements Probe<WorkMoment> {
  readonly reach = 8;

  constructor(
    private readonly machine: Machine,
    private readonly preferredCpu: number,
    private readonly except?: number,
  ) {}

  begin(): WorkMoment | undefined {
    return this.judge();
  }

  goal(): Goal {
    return { until: this.machine.position + 1 };
  }

  judge(): WorkMoment | undefined {
    const cpus = this.machine.view.cpus();
    const other = [cpus[this.preferredCpu], ...cpus]
      .flatMap((cpu) => cpu.activations)
      .find(({ id }) => id !== this.except);
    return other && { position: this.machine.position, subject: subjectOf(other) };
  }
}

/**
 * Looks among the instructions of an activation that is live where the search starts, and no
 * further back than its entry.
 */
export abstract class ActivationProbe<Found extends Moment> implements Probe<Found> {
  abstract readonly reach: number;
  private hasSeenEntry = false;
  private isLive = false;

  constructor(
    protected readonly machine: Machine,
    private readonly subject: Subject,
  ) {}

  protected abstract step(): StepGoal;
  protected abstract examine(activation: ActivationView, cpu: number): Found | undefined;

  get exhausted(): boolean {
    return this.hasSeenEntry;
  }

  begin(): Found | undefined {
    this.isLive = locate(this.machine.view, this.subject.id) !== undefined;
    if (!this.isLive) this.hasSeenEntry = true;
    return undefined;
  }

  goal(): Goal {
    if (!this.isLive) return { entries: [this.subject.entry] };
    return { step: { activation: this.subject.id, ...this.step() } };
  }

  judge(stop: Stop): Found | undefined {
    const activation = aboutToRun(this.machine.view, stop);
    if (activation?.id !== this.subject.id) return undefined;
    this.isLive = true;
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

/** Finds the activation's last instruction or, given `call`, the last time it made that call. */
export class InstructionProbe extends ActivationProbe<InstructionMoment> {
  readonly reach: number;

  constructor(
    machine: Machine,
    subject: Subject,
    private readonly call?: StepTarget,
  ) {
    super(machine, subject);
    this.reach = call ? 4096 : 4;
  }

  protected step(): StepGoal {
    return this.call ? { targets: [this.call] } : { within: [] };
  }

  protected examine(activation: ActivationView, cpu: number): InstructionMoment | undefined {
    const { eip, esp } = activation.registers;
    if (this.call && eip !== this.call.address) return undefined;
    const { position, view } = this.machine;
    return { position, cpu, eip, esp, top: readLong(view, esp) };
  }
}
