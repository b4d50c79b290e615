import type { Context } from '../../debuginfo/contract';
import type { ActivationView, MachineView, Stop } from '../../machine/contract';
import { touches } from '../../machine/ranges';
import type { Finding } from '../../spec/finding';
import { hex } from '../../support/format';
import { contextOf, entryNameOf, shownFrame } from '../activations';
import type { Halt } from '../halt';
import { portAccessAt } from '../instructions';
import type { Breakpoint } from './breakpoint';
import { isAlive } from './lifetime';
import type { Binding, Location } from './location';

/** A breakpoint that a stop of the machine concerns, before its condition is tried. */
export interface Hit {
  breakpoint: Breakpoint;
  halt: Halt;
  context(): Context;
}

export type Direction = 'forwards' | 'backwards';

/** A stop of the machine, with what is known of it. */
export interface Occasion {
  view: MachineView;
  stop: Stop;
  direction: Direction;
  /** The one on the CPU that stopped. */
  activation?: ActivationView;
  /** The same one, if it stands ahead of an instruction. */
  aboutToRun?: ActivationView;
  /** It is at the place where the breakpoint on its entry point belongs. */
  isAtEntryBody: boolean;
}

/** What a hit adds to the halt, and the `$names` that it gives to a condition. */
type Match = Partial<Halt> & { names?: Context['names'] };

const REASONS: Record<Location['kind'], Halt['reason']> = {
  line: 'breakpoint',
  name: 'function breakpoint',
  entry: 'function breakpoint',
  address: 'instruction breakpoint',
  data: 'data breakpoint',
  violations: 'exception',
  abends: 'exception',
};

export function hitsOf(breakpoints: readonly Breakpoint[], occasion: Occasion): Hit[] {
  const { view, stop, activation } = occasion;
  const hits: Hit[] = [];
  for (const breakpoint of breakpoints) {
    const matched = match(breakpoint, occasion);
    if (!matched) continue;
    const { names, ...details } = matched;
    const reason = REASONS[breakpoint.request.location.kind];
    const context = (): Context => {
      const frame = activation && shownFrame(activation, details.inlineDepth);
      return contextOf(view, { activation, cpu: stop.cpu }, frame, names);
    };
    hits.push({ breakpoint, halt: { reason, cpu: stop.cpu, ...details }, context });
  }
  return hits;
}

/** One halt for all the breakpoints that stop at one place. */
export function haltFor(hits: readonly Hit[]): Halt | undefined {
  if (hits.length === 0) return undefined;
  const text = hits.find(({ halt }) => halt.text)?.halt.text;
  return { ...hits[0].halt, text, breakpoints: hits.map(({ breakpoint }) => breakpoint.id) };
}

function match({ binding, request }: Breakpoint, occasion: Occasion): Match | undefined {
  if (binding.problem !== undefined) return undefined;
  const { location } = request;
  const { stop } = occasion;
  switch (stop.reason) {
    case 'routine':
      return stop.routine === binding.routine ? { text: `Calling ${stop.routine}.` } : undefined;
    case 'watch':
      return location.kind === 'data' ? matchAccess(location, stop, occasion) : undefined;
    case 'finding':
      return location.kind === 'violations' ? matchFinding(stop.finding, occasion) : undefined;
    case 'abend':
      if (location.kind !== 'abends') return undefined;
      return { abended: true, text: `Abend: ${stop.text}` };
    default:
      return matchInstruction(binding, occasion);
  }
}

function matchAccess(
  { range, lifetime, name }: Location & { kind: 'data' },
  { address, length, writes }: Stop & { reason: 'watch' },
  { view, direction }: Occasion,
): Match | undefined {
  if (!touches(range, address, length, writes)) return undefined;
  if (lifetime && !isAlive(view, lifetime)) return undefined;
  // Going backwards, the halt is before the instruction that made the access.
  const verb = direction === 'forwards' ? 'was' : 'is about to be';
  return { text: `${name} ${verb} ${writes ? 'written' : 'read'}.` };
}

function matchFinding(finding: Finding, { view, activation }: Occasion): Match {
  return {
    finding,
    text: finding.message,
    activation: culpritOf(view, finding, activation)?.id,
    names: { rule: finding.rule, severity: finding.severity },
  };
}

/**
 * The activation that stands at a finding's place. A hang is often the fault of one that sleeps.
 */
function culpritOf(
  view: MachineView,
  { module, offset }: Finding,
  running: ActivationView | undefined,
): ActivationView | undefined {
  if (module === undefined) return undefined;
  const candidates = running ? [running, ...view.sleeping()] : view.sleeping();
  return candidates.find((activation) => {
    const [{ place }] = activation.frames();
    return place.module === module && place.offset === offset;
  });
}

function matchInstruction(
  { ports, addresses, entry }: Binding,
  { view, aboutToRun, isAtEntryBody }: Occasion,
): Match | undefined {
  if (!aboutToRun) return undefined;
  const { registers } = aboutToRun;
  const access = ports && portAccessAt(view, registers);
  if (access && touches(ports, access.port, access.size, access.writes)) {
    const { port, writes } = access;
    return { text: `About to ${writes ? 'write' : 'read'} port ${hex(port)}.`, names: { port } };
  }
  if (addresses.has(registers.eip)) return { inlineDepth: addresses.get(registers.eip) };
  if (isAtEntryBody && entry === entryNameOf(aboutToRun)) return { inlineDepth: 0 };
  return undefined;
}
