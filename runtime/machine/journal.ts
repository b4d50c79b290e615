import { moduleAt, type PlacedModule, type Target } from '../debuginfo/target';
import type { Kernel } from '../kernel/kernel';
import type { KernelMessage, RawFinding } from '../kernel/core/outbox';
import { ENTRY_POINTS } from '../spec/entry-points';
import type { Finding, Place } from '../spec/finding';
import { RULES } from '../spec/rules';
import { MILLISECOND } from '../spec/timing';
import type { MachineEvent, RunReport, TraceEvent } from './contract';
import type { View } from './view';

const MOST_CONSOLE_LINES = 200_000;
/** A runaway recursion is told by both its ends. */
const PATH_END_LENGTH = 32;

interface Entry {
  finding: Finding;
  position: number;
  /** The module in which a timing finding's span began. */
  spanModule?: PlacedModule;
}

function placesIn(module: PlacedModule, offset: number): Place[] {
  return module.symbols.placesAt(offset).map((place) => ({ ...place, module: module.name }));
}

/** The call that comes just before a return address. */
function placesOfCall(target: Target, returnAddress: number): Place[] {
  const module = moduleAt(target, returnAddress);
  if (!module) return [];
  return placesIn(module, module.symbols.instructionBefore(returnAddress - module.codeBase) ?? 0);
}

/**
 * The console's lines and the findings, to the end of history. How many of them have happened is
 * machine state.
 */
export class Journal {
  private readonly lines: string[] = [];
  private readonly entries: Entry[] = [];

  constructor(
    private readonly kernel: Kernel,
    private readonly view: View,
    private readonly onEvent: (event: MachineEvent) => void,
  ) {}

  /** The machine must be as the messages left it, since a finding's stack is read now. */
  record(messages: KernelMessage[]): void {
    for (const message of messages) {
      if (message.type === 'finding') {
        const index = message.finding.slot - 1;
        this.entries[index] = this.place(message.finding);
        this.onEvent({ type: 'finding', finding: this.finding(index) });
        continue;
      }
      if (message.type === 'console' && this.lines.length < MOST_CONSOLE_LINES)
        this.lines.push(message.line);
      this.onEvent(message);
    }
  }

  discardFuture(): void {
    this.lines.length = Math.min(this.lines.length, this.kernel.screen.lineCount);
    this.entries.length = this.kernel.findings.count;
  }

  /** With its count and its span as they stand now. */
  finding(index: number): Finding {
    const { finding, spanModule } = this.entries[index];
    const { count, spanDuration, spanEnd } = this.kernel.findings.table.at(index + 1);
    if (!finding.span || !spanModule) return { ...finding, count };
    const to = spanEnd < 0 ? finding.span.to : (placesIn(spanModule, spanEnd).at(-1) ?? {});
    return {
      ...finding,
      count,
      span: { from: finding.span.from, to, ms: spanDuration / MILLISECOND },
    };
  }

  get findings(): Finding[] {
    return Array.from({ length: this.kernel.findings.count }, (_, index) => this.finding(index));
  }

  report(): RunReport {
    const { requests, exerciser, screen, cpus } = this.kernel;
    return {
      findings: this.findings,
      console: this.lines.slice(0, screen.lineCount),
      requests: { ...requests.totals, mismatched: exerciser.mismatchedRequests },
      instructions: cpus.instructions,
      virtualMs: cpus.latestTime / MILLISECOND,
    };
  }

  traceEvents(): TraceEvent[] {
    return this.entries.map(
      ({ finding: { rule, cpu = 0, virtualMs = 0, entry, level, path }, position }) => ({
        kind: 'finding',
        name: rule,
        cpu,
        start: Math.round(virtualMs * MILLISECOND),
        duration: 0,
        position,
        entry,
        level,
        place: path.at(-1),
      }),
    );
  }

  private placesAt(address: number): Place[] {
    const module = moduleAt(this.view, address);
    return module ? placesIn(module, address - module.codeBase) : [];
  }

  /** The calls that lead to the finding's function, outermost first. */
  private callsTo({ activation, callers = [] }: RawFinding): Place[] {
    if (activation === undefined)
      return callers.toReversed().flatMap((address) => placesOfCall(this.view, address));
    const frames = this.view.activation(this.kernel.activations.table.at(activation)).frames();
    // The finding's own function comes first, after those that are inlined in it.
    const own = frames.findIndex(({ inlineDepth }) => inlineDepth === 0);
    const outer = frames.slice(own + 1).reverse();
    const places = outer.map(({ place, module }) => ({ ...place, module: module?.name }));
    if (places.length <= 2 * PATH_END_LENGTH) return places;
    return [...places.slice(0, PATH_END_LENGTH), ...places.slice(-PATH_END_LENGTH)];
  }

  private place(raw: RawFinding): Entry {
    const { rule, message, spanFrom } = raw;
    const own = this.placesAt(raw.address);
    const place = own.at(-1) ?? { module: raw.module };
    const entry = raw.entry && ENTRY_POINTS[raw.entry];
    const finding: Finding = {
      rule,
      severity: RULES[rule].severity,
      message,
      ...place,
      entry: entry?.name,
      level: entry?.level,
      path: [...this.callsTo(raw), ...own],
      virtualMs: raw.time / MILLISECOND,
      cpu: raw.cpu,
    };
    const { position } = this.kernel.cpus;
    if (spanFrom === undefined) return { finding, position };
    finding.span = { from: this.placesAt(spanFrom).at(-1) ?? {}, to: place, ms: 0 };
    return { finding, position, spanModule: moduleAt(this.view, spanFrom) };
  }
}
