import type { PlacedModule } from '../../debuginfo/target';
import type { ActivationView, Goal, Machine, Stop } from '../../machine/contract';
import { aboutToRun, entryNameOf, runningOn } from '../activations';
import type { Breakpoint } from './breakpoint';
import type { BreakpointTable } from './breakpoint-table';
import { EntryBodies } from './entry-bodies';
import type { Halt } from '../halt';
import { haltFor, hitsOf, type Direction, type Hit } from './hits';
import type { KnownModule } from './location';

export function samePlacement(one: PlacedModule, other: PlacedModule | undefined): boolean {
  return (
    one.symbols === other?.symbols &&
    one.codeBase === other.codeBase &&
    one.dataBase === other.dataBase
  );
}

/**
 * The user's breakpoints as they apply to one machine: the goal that finds them, and the verdict on
 * each stop.
 */
export class Breakpoints {
  private boundTo: readonly PlacedModule[] = [];
  private readonly entryBodies = new EntryBodies();

  constructor(
    private readonly table: BreakpointTable,
    private readonly machine: Machine,
    private readonly offered: readonly KnownModule[],
    private readonly log: (line: string) => void,
  ) {
    this.forgetHitsAfter(-1);
    this.bind(table.all);
  }

  get known(): KnownModule[] {
    const loadedNames = this.boundTo.map(({ name }) => name);
    return [...this.boundTo, ...this.offered.filter(({ name }) => !loadedNames.includes(name))];
  }

  bind(breakpoints: readonly Breakpoint[]): void {
    const { known } = this;
    for (const breakpoint of breakpoints) breakpoint.bind(known, this.machine.view);
  }

  /** Call it when modules may have come or gone, as after any seek. */
  followModules(): void {
    const { view } = this.machine;
    const { modules } = view;
    const areSame =
      modules.length === this.boundTo.length &&
      modules.every((module, index) => samePlacement(module, this.boundTo[index]));
    if (!areSame) {
      this.boundTo = [...modules];
      this.entryBodies.clear();
      this.bind(this.table.all);
    }
    if (this.table.all.some(({ binding }) => binding.entry)) this.entryBodies.learnFromLive(view);
  }

  goal(): Goal {
    const active = this.table.all.filter(({ binding }) => binding.problem === undefined);
    const bindings = active.map(({ binding }) => binding);
    const entries = [...new Set(bindings.flatMap(({ entry }) => entry ?? []))];
    const addresses = [
      ...bindings.flatMap((binding) => [...binding.addresses.keys()]),
      ...entries.flatMap((entry) => [...this.entryBodies.addressesOf(entry)]),
    ];
    return {
      addresses: [...new Set(addresses)],
      entries,
      routines: bindings.flatMap(({ routine }) => routine ?? []),
      ports: bindings.flatMap(({ ports }) => ports ?? []),
      watches: bindings.flatMap(({ watch }) => watch ?? []),
      findings: active.some(({ request }) => request.location.kind === 'violations'),
      modules: true,
    };
  }

  /** Going forwards: counts hits, prints log points, and gives the halt if there is one. */
  judge(stop: Stop): Halt | undefined {
    const stopping: Hit[] = [];
    for (const hit of this.trueHits(stop, 'forwards')) {
      if (!hit.breakpoint.count(stop.position)) continue;
      if (hit.breakpoint.request.logMessage) this.log(hit.breakpoint.logLine(hit.context()));
      else stopping.push(hit);
    }
    return haltFor(stopping);
  }

  /** Searching history: the same verdict, but nothing is counted or printed. */
  recall(stop: Stop): Halt | undefined {
    const stopping = this.trueHits(stop, 'backwards').filter(
      ({ breakpoint }) => !breakpoint.request.logMessage && breakpoint.actedAt(stop.position),
    );
    return haltFor(stopping);
  }

  forgetHitsAfter(position: number): void {
    for (const breakpoint of this.table.all) breakpoint.forgetHitsAfter(position);
  }

  /** The hits whose conditions hold. */
  private trueHits(stop: Stop, direction: Direction): Hit[] {
    const { view } = this.machine;
    const standing = aboutToRun(view, stop);
    const hits = hitsOf(this.table.all, {
      view,
      stop,
      direction,
      activation: standing ?? runningOn(view, stop.cpu),
      aboutToRun: standing,
      isAtEntryBody: standing !== undefined && this.isAtEntryBody(standing, stop),
    });
    return hits.flatMap((hit) => {
      const verdict = hit.breakpoint.test(hit.context);
      // A condition that cannot be evaluated stops, since running on would hide the mistake.
      if (typeof verdict === 'string') return [{ ...hit, halt: { ...hit.halt, text: verdict } }];
      return verdict ? [hit] : [];
    });
  }

  private isAtEntryBody(activation: ActivationView, { reason }: Stop): boolean {
    const name = entryNameOf(activation);
    if (!this.table.all.some(({ binding }) => binding.entry === name)) return false;
    return this.entryBodies.reached(this.machine.view, activation, reason === 'entry');
  }
}
