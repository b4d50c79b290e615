import { moduleAt } from '../../../debuginfo/target';
import type { ActivationView, Machine } from '../../../machine/contract';
import { locate, type Located } from '../../activations';
import type { Breakpoints } from '../../breakpoints/breakpoints';
import { Interruption, type Halt } from '../../halt';
import { shapeAt } from '../../instructions';
import type { RunControl } from '../run-control';
import { SourceLine } from '../source-line';
import type { Granularity } from '../stepping';
import { LineProbe, type LineMoment, type WantedLine } from './line-probe';
import {
  BreakpointProbe,
  InstructionProbe,
  OtherWorkProbe,
  subjectOf,
  type Subject,
} from './probes';
import { Search } from './search';

/** The lengths that a CALL can have, the likeliest first. */
const CALL_LENGTHS = [5, 2, 3, 6, 7, 4, 8];

/** An activation before one of its instructions. */
interface Landing {
  subject: Subject;
  position: number;
  cpu: number;
  inlineDepth?: number;
}

function landingAt(subject: Subject, { position, cpu, line }: LineMoment): Landing {
  return { subject, position, cpu, inlineDepth: line?.inlineDepth };
}

/** Runs backwards, by searching history and seeking to what was found. */
export class Backward {
  private readonly search: Search;
  private readonly machine: Machine;

  constructor(
    private readonly control: RunControl,
    private readonly breakpoints: Breakpoints,
  ) {
    this.search = new Search(control);
    this.machine = control.machine;
  }

  async toBreakpoint(): Promise<Halt> {
    const probe = new BreakpointProbe(this.breakpoints);
    const found = await this.search.last(probe, this.machine.position);
    if (!found) return this.toStart();
    await this.search.seek(found.position);
    return found.halt;
  }

  /**
   * Steps back over calls. From an entry point's start, or an idle CPU, it goes to earlier work.
   */
  async step(
    cpu: number,
    from: Located | undefined,
    granularity: Granularity,
    inlineDepth?: number,
  ): Promise<Halt> {
    const { position } = this.machine;
    const byLine = granularity === 'line';
    if (!from) return this.land(await this.earlierWork(cpu, position), byLine);
    const here = { subject: subjectOf(from.activation), position, cpu, inlineDepth };
    if (byLine) {
      const line = SourceLine.at(this.machine.view, from.activation.registers.eip, inlineDepth);
      // The line of the caller is at the same instruction.
      if (line?.startsInlinedCall) return haltAt({ ...here, inlineDepth: line.inlineDepth - 1 });
    }
    const previous = byLine ? await this.previousLine(here) : await this.previousInstruction(here);
    return this.land(previous ?? (await this.earlierWork(cpu, position, here.subject)), byLine);
  }

  async toPosition(position: number, cpu?: number): Promise<Halt> {
    await this.search.seek(position);
    return { reason: 'goto', cpu: cpu ?? this.control.busiestCpu() };
  }

  private async land(found: Landing, byLine: boolean): Promise<Halt> {
    const landing = byLine ? await this.startOfLine(found) : found;
    await this.search.seek(landing.position);
    return haltAt(landing);
  }

  private async toStart(): Promise<Halt> {
    const { start } = this.search;
    await this.search.seek(start);
    const why =
      start === 0
        ? 'The server has just booted.'
        : 'What came before was dropped to stay within "historyMB".';
    const text = `Reached the start of history. ${why}`;
    return { reason: 'step', cpu: this.control.busiestCpu(), text };
  }

  private async earlierWork(cpu: number, position: number, except?: Subject): Promise<Landing> {
    const { search, machine } = this;
    let before = position;
    for (;;) {
      const work = await search.last(new OtherWorkProbe(machine, cpu, except?.id), before);
      if (!work) throw new Interruption(await this.toStart());
      const { subject } = work;
      const last = await search.last(new InstructionProbe(machine, subject), work.position + 1);
      if (last) return landingAt(subject, last);
      before = work.position;
    }
  }

  /** The machine must stand at the landing. */
  private activationAt({ subject }: Landing): ActivationView {
    const located = locate(this.machine.view, subject.id);
    if (!located) throw new Error(`Activation ${subject.id} is not live at this position.`);
    return located.activation;
  }

  /** The machine must stand at `from`. */
  private async previousInstruction(from: Landing): Promise<Landing | undefined> {
    const { search, machine } = this;
    const { subject } = from;
    const { eip, esp } = this.activationAt(from).registers;
    const call = this.callEndingAt(eip);
    const loops = shapeAt(machine.view, eip).kind === 'self-branch';
    const last = await search.last(new InstructionProbe(machine, subject), from.position);
    if (!last) return undefined;

    // In NetWare, the frame already shows the call or return that led there, and going back to it
    // would look like no step.
    if (last.eip === eip && last.esp === esp && !loops) {
      await search.seek(last.position);
      return this.previousInstruction({ ...from, position: last.position });
    }
    const isReturnHere = last.top === eip && last.esp < esp;
    if (call === undefined || !isReturnHere) return landingAt(subject, last);
    const target = { address: call, minimumEsp: last.esp + 4 };
    const made = await search.last(new InstructionProbe(machine, subject, target), last.position);
    return made && landingAt(subject, made);
  }

  private callEndingAt(address: number): number | undefined {
    const { view } = this.machine;
    const candidates = CALL_LENGTHS.map((length) => address - length);
    const module = moduleAt(view, address - 1);
    const known = module?.symbols.instructionBefore(address - module.codeBase);
    if (module && known !== undefined) candidates.unshift(module.codeBase + known);
    return candidates.find((start) => {
      const { kind, end } = shapeAt(view, start);
      return kind === 'call' && end === address;
    });
  }

  /**
   * The machine must stand at `at`. Undefined where there is no source, and at a function's first
   * instruction, before which its frame has no lines.
   */
  private probeAt(at: Landing, wanted: WantedLine): LineProbe | undefined {
    const { view } = this.machine;
    const activation = this.activationAt(at);
    const { eip } = activation.registers;
    if (SourceLine.at(view, eip)?.functionEntry === eip) return undefined;
    const [{ instruction, cfa }] = activation.frames();
    const line = SourceLine.at(view, instruction, at.inlineDepth);
    return line && new LineProbe(this.machine, { subject: at.subject, cfa, line }, wanted);
  }

  /** Some moment on the line before, which is in the caller if this is the function's first. */
  private async previousLine(from: Landing): Promise<Landing | undefined> {
    const probe = this.probeAt(from, 'other');
    if (!probe) return this.previousInstruction(from);
    const found = await this.search.last(probe, from.position);
    if (!found) {
      if (probe.exhausted) return undefined;
      throw new Interruption(await this.toStart());
    }
    const landing = landingAt(from.subject, found);
    if (found.line) return landing;
    await this.search.seek(found.position);
    return this.previousInstruction(landing);
  }

  /**
   * Where a forward step would have stopped on the line: at the first of its statements in a row.
   */
  private async startOfLine(on: Landing): Promise<Landing> {
    const { search } = this;
    await search.seek(on.position);
    const elsewhere = this.probeAt(on, 'elsewhere');
    const same = this.probeAt(on, 'same');
    if (!elsewhere || !same) return on;
    const earlier = await search.last(elsewhere, on.position);
    const first = await search.first(same, earlier?.position ?? search.start, on.position);
    return first ? landingAt(on.subject, first) : on;
  }
}

function haltAt({ cpu, subject, inlineDepth }: Landing): Halt {
  return { reason: 'step', cpu, activation: subject.id, inlineDepth };
}
