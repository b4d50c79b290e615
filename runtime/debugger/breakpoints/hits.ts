import type { Context } from '../../debuginfo/contract';
import type { AccessRange, ActivationView, MachineView, Stop } from '../../machine/contract';
import type { Finding } from '../../spec/finding';
import { hex } from '../../support/format';
import { contextOf, entryNameOf, shownFrame } from '../activations';
import type { Breakpoint } from './breakpoint';
import type { Halt } from '../halt';
import { portAccessAt } from '../instructions';
import { isAlive } from './lifetime';

/** A breakpoint that a stop of the machine concerns, before its condition is tried. */
export interface Hit {
  breakpoint: Breakpoint;
  halt: Halt;
  context(): Context;
}

/** A stop of the machine, with what is known of it. */
export interface Occasion {
  view: MachineView;
  stop: Stop;
  activation?: ActivationView;
  /** The activation is at the place where the breakpoint on its entry point belongs. */
  atEntryBody: boolean;
}

/** Whether the machine stopped ahead of an instruction. The machine names one cause there, but others may hold too. */
export function isBeforeInstruction({ reason }: Stop): boolean {
  return reason === 'entry' || reason === 'port' || reason === 'breakpoint' || reason === 'step';
}

const REASONS: Partial<Record<string, Halt['reason']>> = {
  line: 'breakpoint',
  address: 'instruction breakpoint',
  data: 'data breakpoint',
};

function touches(
  range: AccessRange | undefined,
  start: number,
  length: number,
  writes: boolean,
): boolean {
  if (!range || start >= range.end || start + length <= range.start) return false;
  return writes ? range.writes : range.reads;
}

/** The activation that stands at a finding's place. A hang is often the fault of one that sleeps. */
function culpritOf(
  view: MachineView,
  { module, offset }: Finding,
  running: ActivationView | undefined,
): ActivationView | undefined {
  if (module === undefined) return undefined;
  return [...(running ? [running] : []), ...view.sleeping()].find((activation) => {
    const [{ place }] = activation.frames();
    return place.module === module && place.offset === offset;
  });
}

type Match = Partial<Halt> & { names?: Context['names'] };

function match(
  { binding, request: { location } }: Breakpoint,
  { view, stop, activation, atEntryBody }: Occasion,
): Match | undefined {
  if (stop.reason === 'routine' && stop.routine === binding.routine)
    return { text: `Calling ${stop.routine}.` };
  if (
    stop.reason === 'watch' &&
    location.kind === 'data' &&
    touches(binding.watch, stop.address, stop.length, stop.writes)
  ) {
    if (location.lifetime && !isAlive(view, location.lifetime)) return undefined;
    return { text: `${location.name} was ${stop.writes ? 'written' : 'read'}.` };
  }
  if (stop.reason === 'finding' && location.kind === 'violations') {
    const { finding } = stop;
    const names = { rule: finding.rule, severity: finding.severity };
    return {
      reason: 'exception',
      finding,
      text: finding.message,
      activation: culpritOf(view, finding, activation)?.id,
      names,
    };
  }
  if (stop.reason === 'abend' && location.kind === 'abends')
    return { reason: 'exception', abended: true, text: `Abend: ${stop.text}` };
  if (!activation || !isBeforeInstruction(stop)) return undefined;
  const access = binding.ports && portAccessAt(view, activation.registers);
  if (access && touches(binding.ports, access.port, access.size, access.writes)) {
    return {
      text: `About to ${access.writes ? 'write' : 'read'} port ${hex(access.port)}.`,
      names: { port: access.port },
    };
  }
  if (binding.addresses.has(activation.registers.eip))
    return { inlineDepth: binding.addresses.get(activation.registers.eip) };
  return atEntryBody && binding.entry === entryNameOf(activation) ? { inlineDepth: 0 } : undefined;
}

export function hitsOf(breakpoints: readonly Breakpoint[], occasion: Occasion): Hit[] {
  const { view, stop, activation } = occasion;
  return breakpoints.flatMap((breakpoint) => {
    const matched = breakpoint.binding.problem === undefined && match(breakpoint, occasion);
    if (!matched) return [];
    const { names, ...details } = matched;
    const reason = REASONS[breakpoint.request.location.kind] ?? 'function breakpoint';
    const context = (): Context =>
      contextOf(
        view,
        { activation, cpu: stop.cpu },
        activation && shownFrame(activation, details.inlineDepth),
        names,
      );
    return [{ breakpoint, halt: { reason, cpu: stop.cpu, ...details }, context }];
  });
}

/** One halt for all the breakpoints that stop at one place. */
export function haltFor(hits: readonly Hit[]): Halt | undefined {
  if (hits.length === 0) return undefined;
  const text = hits.find(({ halt }) => halt.text)?.halt.text;
  return { ...hits[0].halt, text, breakpoints: hits.map(({ breakpoint }) => breakpoint.id) };
}
