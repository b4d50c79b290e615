import { moduleAt } from '../../../debuginfo/target';
import type { Machine } from '../../../machine/contract';
import { locate, type Located } from '../../activations';
import type { Breakpoints } from '../../breakpoints/breakpoints';
import { Interruption, type Halt } from '../../halt';
import { shapeAt } from '../../instructions';
import {
  BreakpointProbe,
  InstructionProbe,
  LineProbe,
  OtherWorkProbe,
  subjectOf,
  type Subject,
} from './probes';
import type { RunControl } from '../run-control';
import { Search } from './search';
import { SourceLine } from '../source-line';
import type { Granularity } from '../stepping';

/** The lengths that a CALL can have, the likeliest first. */
const CALL_LENGTHS = [5, 2, 3, 6, 7, 4, 8];

/** An activation before one of its instructions. */
interface Landing {
  subject: Subject;
  position: number;
  cpu: number;
  inlineDepth?: number;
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
    const found = await this.search.last(
      new BreakpointProbe(this.breakpoints),
      this.machine.position,
    );
    if (!found) return this.toStart();
    await this.search.seek(found.position);
    return found.halt;
  }

  /** Steps back over calls. From the start of an entry point, or an idle CPU, it goes to whatever ran before. */
  async step(
    cpu: number,
    from: Located | undefined,
    granularity: Granularity,
    inlineDepth?: number,
  ): Promise<Halt> {
    const { position } = this.machine;
    const line =
      from &&
      granularity === 'line' &&
      SourceLine.at(this.machine.view, from.activation.registers.eip, inlineDepth);
    if (line && line.startsInlinedCall)
      return {
        reason: 'step',
        cpu,
        activation: from.activation.id,
        inlineDepth: line.inlineDepth - 1,
      };
    const here = from && { subject: subjectOf(from.activation), position, cpu, inlineDepth };
    let landing =
      here &&
      (granularity === 'line'
        ? await this.previousLine(here)
        : await this.previousInstruction(here));
    landing ??= await this.earlierWork(cpu, position, here?.subject);
    if (granularity === 'line') landing = await this.startOfLine(landing);
    await this.search.seek(landing.position);
    return {
      reason: 'step',
      cpu: landing.cpu,
      activation: landing.subject.id,
      inlineDepth: landing.inlineDepth,
    };
  }

  async toPosition(position: number, cpu?: number): Promise<Halt> {
    await this.search.seek(position);
    return { reason: 'goto', cpu: cpu ?? this.control.busiestCpu() };
  }

  private async toStart(): Promise<Halt> {
    const { start } = this.search;
    await this.search.seek(start);
    const why =
      start === 0
        ? 'The server has just booted.'
        : 'What came before was dropped to stay within "historyMB".';
    return {
      reason: 'step',
      cpu: this.control.busiestCpu(),
      text: `Reached the start of history. ${why}`,
    };
  }

  private async earlierWork(
    cpu: number,
    position: number,
    except: Subject | undefined,
  ): Promise<Landing> {
    let before = position;
    for (;;) {
      const work = await this.search.last(
        new OtherWorkProbe(this.machine, cpu, except?.id),
        before,
      );
      if (!work) throw new Interruption(await this.toStart());
      const last = await this.search.last(
        new InstructionProbe(this.machine, work.subject),
        work.position + 1,
      );
      if (last) return { ...last, subject: work.subject };
      before = work.position;
    }
  }

  /** The machine must stand at `from`. */
  private async previousInstruction(from: Landing): Promise<Landing | undefined> {
    const { subject } = from;
    const { view } = this.machine;
    const { eip, esp } = locate(view, subject.id)!.activation.registers;
    const [call, loops] = [this.callEndingAt(eip), shapeAt(view, eip).kind === 'self-branch'];
    let last = await this.search.last(new InstructionProbe(this.machine, subject), from.position);
    // In NetWare, the frame already shows the call or return that led there, and going back to it would look like no step.
    if (last?.eip === eip && last.esp === esp && !loops) {
      await this.search.seek(last.position);
      return this.previousInstruction({ ...from, position: last.position });
    }
    if (last && call !== undefined && last.top === eip && last.esp < esp) {
      last = await this.search.last(
        new InstructionProbe(this.machine, subject, { address: call, minimumEsp: last.esp + 4 }),
        last.position,
      );
    }
    return last && { ...last, subject };
  }

  private callEndingAt(address: number): number | undefined {
    const { view } = this.machine;
    const module = moduleAt(view, address - 1);
    const known = module?.symbols.instructionBefore(address - module.codeBase);
    const candidates = [
      ...(module && known !== undefined ? [module.codeBase + known] : []),
      ...CALL_LENGTHS.map((length) => address - length),
    ];
    return candidates.find((start) => {
      const { kind, end } = shapeAt(view, start);
      return kind === 'call' && end === address;
    });
  }

  /** The machine must stand at `at`. Undefined where there is no source. */
  private probeAt(
    { subject, inlineDepth }: Landing,
    wanted: 'same' | 'other' | 'elsewhere',
  ): LineProbe | undefined {
    const { view } = this.machine;
    const [{ instruction, cfa }] = locate(view, subject.id)!.activation.frames();
    const line = SourceLine.at(view, instruction, inlineDepth);
    return line && new LineProbe(this.machine, { subject, cfa, line }, wanted);
  }

  private atFunctionEntry({ subject }: Landing): boolean {
    const { view } = this.machine;
    const { eip } = locate(view, subject.id)!.activation.registers;
    return SourceLine.at(view, eip)?.functionEntry === eip;
  }

  /** Some moment on the line before, which is in the caller if this is the function's first. */
  private async previousLine(from: Landing): Promise<Landing | undefined> {
    const probe = this.atFunctionEntry(from) ? undefined : this.probeAt(from, 'other');
    if (!probe) return this.previousInstruction(from);
    const found = await this.search.last(probe, from.position);
    if (!found && !probe.exhausted) throw new Interruption(await this.toStart());
    if (!found) return undefined;
    const landing = {
      ...from,
      position: found.position,
      cpu: found.cpu,
      inlineDepth: found.line?.inlineDepth,
    };
    if (found.line) return landing;
    await this.search.seek(found.position);
    return this.previousInstruction(landing);
  }

  /** Where a forward step would have stopped on the line: at the first of its statements in a row. */
  private async startOfLine(on: Landing): Promise<Landing> {
    await this.search.seek(on.position);
    const [elsewhere, same] = [this.probeAt(on, 'elsewhere'), this.probeAt(on, 'same')];
    if (!elsewhere || !same || this.atFunctionEntry(on)) return on;
    const earlier = await this.search.last(elsewhere, on.position);
    const first = await this.search.first(
      same,
      earlier?.position ?? this.search.start,
      on.position,
    );
    return first
      ? { ...on, position: first.position, cpu: first.cpu, inlineDepth: first.line?.inlineDepth }
      : on;
  }
}
