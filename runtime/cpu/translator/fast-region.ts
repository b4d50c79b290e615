import { Exit } from '../contract';
import { fallsThrough, translate } from '../instructions/semantics';
import { Slot } from '../registers';
import { Status } from '../status';
import {
  Label,
  type Value,
  branch,
  close,
  equal,
  getLocal,
  less,
  openBlock,
  openLoop,
  setLocal,
} from '../wasm/code';
import type { WasmFunction } from '../wasm/module';
import { narrowDown } from '../wasm/switch';
import { FastEmitter } from './fast-emitter';
import { COMPUTED, type Edge, type FlowGraph, type FlowNode } from './flow-graph';
import { planFuel } from './fuel-plan';
import type { Layout } from './helpers';
import { type Knowledge, meet } from './knowledge';
import { ZERO_ORIGIN, sameValue, unknownValue } from './symbolic';
import { type Sequence, headOf, nestLoops } from './loop-nest';
import { unrollLoops } from './unroll';

/** Guessing that a loop keeps these too would mostly cost a second translation. */
const SELDOM_KEPT = [Slot.Eax, Slot.Ecx, Slot.Edx, Slot.Ebx, Slot.Esi, Slot.Edi];

/** The registers that each loop is taken to change, by its head. */
type Varying = Map<FlowNode, Set<Slot>>;

interface Arrival {
  label: Label;
  known?: Knowledge;
  edges: number;
}

/** Lays out a flow graph as blocks and loops, carrying what is known along its edges. */
class FastRegion extends FastEmitter {
  /**
   * Set on finding that a loop changes a register which it was taken to keep. The code is then of
   * no use.
   */
  mistaken = false;
  private readonly choiceLocal = this.newLocal();
  private readonly arrivals = new Map<FlowNode, Arrival>();
  private readonly openLoops = new Map<FlowNode, { label: Label; known: Knowledge }>();
  private node!: FlowNode;
  /** The node whose code comes next, which the last edge of this one reaches with no branch. */
  private following: FlowNode | undefined;
  private conditionDepth = 0;

  constructor(
    layout: Layout,
    private readonly fuelNeeded: ReadonlyMap<FlowNode, number>,
    private readonly varying: Varying,
  ) {
    super(layout);
  }

  build(entry: FlowNode, sequence: Sequence): WasmFunction {
    this.addSequence(sequence);
    return this.wrap(entry.instruction!.address);
  }

  jump(target: Value): void {
    if (this.conditionDepth > 0) this.stretch++;
    const address = typeof target === 'number' ? target >>> 0 : COMPUTED;
    const edge = this.node.edges.find((each) => each.address === address);
    if (!edge) return this.depart(Status.Continue, target, 1);
    if (address === COMPUTED) this.emit(setLocal(this.targetLocal, target));
    this.follow(edge, 1);
  }

  override when(condition: Value, body: () => void): void {
    this.conditionDepth++;
    super.when(condition, body);
    this.conditionDepth--;
  }

  private addSequence(sequence: Sequence): void {
    const heads = sequence.map(headOf);
    for (const head of heads.slice(1).reverse()) {
      const label = new Label();
      this.arrivals.set(head, { label, edges: 0 });
      this.emit(openBlock(label));
    }
    sequence.forEach((item, index) => {
      if (index > 0) this.arrive(this.arrivals.get(heads[index])!);
      this.following = heads[index + 1];
      if (Array.isArray(item)) this.addLoop(item);
      else this.addNode(item);
    });
  }

  private arrive({ label, known, edges }: Arrival): void {
    this.emit(close(label));
    this.known = known!;
    this.flags.knownKind = this.known.flagKind;
    if (edges > 1 || label.used) this.stretch++;
  }

  private addLoop(body: Sequence): void {
    const head = headOf(body);
    const varying = this.varying.get(head) ?? new Set(SELDOM_KEPT);
    this.varying.set(head, varying);
    this.spend(this.known.debt);
    this.known.debt = 0;
    if (head.instruction) {
      this.markPosition(head.instruction.address);
      this.prepareFrameChecks([Slot.Esp, Slot.Ebp].filter((slot) => !varying.has(slot)));
    }
    for (const slot of varying) this.known.registers[slot] = unknownValue();
    this.flags.knownKind = undefined;
    this.stretch++;
    const label = new Label();
    this.openLoops.set(head, { label, known: this.snapshot(0) });
    this.emit(openLoop(label));
    this.addSequence(body);
    this.emit(close(label));
    this.openLoops.delete(head);
  }

  private addNode(node: FlowNode): void {
    this.node = node;
    const { instruction } = node;
    if (!instruction) return this.addJunction(node);
    this.begin(instruction);
    this.markPosition(instruction.address);
    const needed = this.fuelNeeded.get(node);
    if (needed) this.stopIf(less(this.get(Slot.Fuel), this.known.debt + needed), Exit.Budget);
    translate(this, instruction);
    if (fallsThrough(instruction)) this.jump(instruction.next);
  }

  private addJunction({ kind, edges }: FlowNode): void {
    const selected = getLocal(kind === 'return' ? this.targetLocal : this.choiceLocal);
    this.stretch++;
    // A selector's value always matches an edge, so its last needs no test.
    const tested = kind === 'return' ? edges : edges.slice(0, -1);
    const tryEdge = (edge: Edge): void =>
      this.when(equal(selected, edge.address), () => this.follow(edge, 0));
    this.emit(
      narrowDown(
        selected,
        tested.map((edge) => ({ value: edge.address, code: this.capture(() => tryEdge(edge)) })),
      ),
    );
    if (kind === 'return') this.depart(Status.Continue, selected);
    else this.follow(edges[edges.length - 1], 0);
  }

  private follow({ to, choice }: Edge, completed: number): void {
    if (choice !== undefined) this.emit(setLocal(this.choiceLocal, choice));
    const known = this.snapshot(completed);
    const loop = this.openLoops.get(to);
    if (loop) {
      this.noteVarying(to, loop.known);
      this.spend(known.debt);
      return this.emit(branch(loop.label));
    }
    const arrival = this.arrivals.get(to)!;
    arrival.edges++;
    if (arrival.known) {
      this.spend(known.debt - arrival.known.debt);
      meet(arrival.known, known);
    } else arrival.known = known;
    if (to !== this.following || this.conditionDepth > 0) this.emit(branch(arrival.label));
  }

  private noteVarying(head: FlowNode, atHead: Knowledge): void {
    const varying = this.varying.get(head)!;
    this.known.registers.forEach((value, slot) => {
      if (varying.has(slot) || sameValue(value, atHead.registers[slot])) return;
      varying.add(slot);
      this.mistaken = true;
    });
  }

  private snapshot(completed: number): Knowledge {
    const { registers, checks, debt } = this.known;
    const live = checks.filter(
      ({ origin }) => origin === ZERO_ORIGIN || registers.some((value) => value.origin === origin),
    );
    return {
      registers: [...registers],
      checks: live,
      flagKind: this.flags.knownKind,
      debt: debt + completed,
    };
  }
}

/**
 * Translates hot code as a whole, loops and calls included. The region decides no exit but the
 * common ones: whenever a check fails or the fuel is low, it hands over to a careful region with
 * the state exact.
 */
export function buildFastRegion(
  graph: FlowGraph,
  layout: Layout,
  isHot: (address: number) => boolean,
): WasmFunction {
  unrollLoops(graph, nestLoops(graph), isHot);
  const sequence = nestLoops(graph);
  const fuelNeeded = planFuel(graph, sequence);
  const varying: Varying = new Map();
  for (;;) {
    const region = new FastRegion(layout, fuelNeeded, varying);
    const built = region.build(graph.entry, sequence);
    if (!region.mistaken) return built;
  }
}
