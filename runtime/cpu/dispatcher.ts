import { Exit, Protection } from './contract';
import type { GuestMemory } from './guest-memory';
import { Slot } from './registers';
import { PROTECTION_BITS, RUN_BASE } from './shadow';
import { unalignedCompareExchange } from './split-lock';
import { Status } from './status';
import { ARITHMETIC_FLAGS, EXPLICIT_KIND, Flag } from './translator/flag-formulas';
import { Helper, type Layout, helperFunctions } from './translator/helpers';
import {
  type Code,
  I32,
  Label,
  type Value,
  aboveOrEqual,
  add,
  and,
  block,
  branch,
  branchIf,
  call,
  callFromTable,
  equal,
  getGlobal,
  getLocal,
  greater,
  isZero,
  load,
  loadSignedByte,
  loop,
  notEqual,
  or,
  push,
  remainder,
  setGlobal,
  setLocal,
  store,
  when,
} from './wasm/code';
import { type NativeFunction, type WasmFunction, instantiate } from './wasm/module';

/** Regions are found by the low bits of EIP, and each checks that it was meant. */
const FAST_SLOTS = 1024;
const CAREFUL_SLOTS = 4096;

export const fastSlot = (address: number): number => address % FAST_SLOTS;
export const carefulSlot = (address: number): number => FAST_SLOTS + (address % CAREFUL_SLOTS);

/** The imports come first, then the helpers. */
const LINKS = { splitCompareExchange: 0, note: 1, firstHelper: 2 };
const VISITS = 0;

const createTable = (size: number): WebAssembly.Table =>
  new WebAssembly.Table({ element: 'anyfunc', initial: size, maximum: size });

function stateAccess({ stateStart }: Layout): {
  get: (slot: Slot) => Code;
  set: (slot: Slot, value: Value) => Code;
} {
  return {
    get: (slot) => load(4, 0, stateStart + slot * 4),
    set: (slot, value) => store(4, 0, stateStart + slot * 4, value),
  };
}

/**
 * (fuel, careful, region): runs from EIP until there is something for the host to do, and returns
 * an Exit or a Status.
 */
function run(layout: Layout, visitsPerSample: number): WasmFunction {
  const { get, set } = stateAccess(layout);
  const [FUEL, CAREFUL, SUPERVISED, STATUS, EIP, SHADOW] = [0, 1, 2, 3, 4, 5];
  const [status, eip, shadow] = [STATUS, EIP, SHADOW].map(getLocal);
  const [next, done, takeCare] = [new Label(), new Label(), new Label()];
  const stopIf = (condition: Value, reason: number): Code => [
    setLocal(STATUS, reason),
    branchIf(condition, done),
  ];
  const enter = (slot: Value): Code => [
    setLocal(STATUS, callFromTable(slot, layout.stateStart, eip)),
    branchIf(equal(status, Status.Continue), next),
  ];
  const dispatch = loop(
    next,
    setLocal(EIP, get(Slot.Eip)),
    when(getLocal(SUPERVISED), setLocal(SUPERVISED, 0), enter(SUPERVISED_SLOT), branch(done)),
    stopIf(aboveOrEqual(eip, layout.ramSize), Exit.NotCode),
    setLocal(SHADOW, loadSignedByte(eip, layout.shadowStart)),
    stopIf(
      or(greater(shadow, RUN_BASE), notEqual(and(shadow, PROTECTION_BITS), Protection.Code)),
      Exit.NotCode,
    ),
    stopIf(isZero(get(Slot.Fuel)), Exit.Budget),
    block(
      takeCare,
      when(getLocal(CAREFUL), setLocal(CAREFUL, 0), branch(takeCare)),
      enter(and(eip, FAST_SLOTS - 1)),
      when(equal(status, Status.NeedsCare), setLocal(EIP, get(Slot.Eip)), branch(takeCare)),
      branchIf(notEqual(status, Status.Absent), done),
      setGlobal(VISITS, remainder(add(getGlobal(VISITS), 1), visitsPerSample)),
      stopIf(isZero(getGlobal(VISITS)), Status.Sample),
    ),
    enter(add(and(eip, CAREFUL_SLOTS - 1), FAST_SLOTS)),
  );
  const flagSlots = [Slot.FlagKind, Slot.FlagLeft, Slot.FlagRight, Slot.FlagResult];
  const body = [
    set(Slot.Fuel, getLocal(FUEL)),
    set(Slot.FlagKind, EXPLICIT_KIND),
    set(Slot.FlagRight, and(get(Slot.Eflags), 1 << Flag.Carry)),
    set(Slot.FlagResult, and(get(Slot.Eflags), ARITHMETIC_FLAGS)),
    block(done, dispatch),
    set(
      Slot.Eflags,
      or(
        and(get(Slot.Eflags), ~ARITHMETIC_FLAGS),
        call(LINKS.firstHelper + Helper.Flags, ...flagSlots.map(get)),
      ),
    ),
    flagSlots.map((slot) => set(slot, 0)),
    status,
  ];
  return { parameters: 3, locals: [I32, I32, I32], body };
}

/** Holds the one instruction that the host asks to be run under its supervision. */
export const SUPERVISED_SLOT = FAST_SLOTS + CAREFUL_SLOTS;

/**
 * The WebAssembly that a processor keeps for life: the loop that goes from region to region, and
 * the helpers that regions call.
 */
export class Dispatcher {
  /**
   * With `careful`, the first instruction is left to a careful region. With `supervised`, it is the
   * one in that slot.
   */
  readonly run: (fuel: number, careful: number, supervised: number) => number;
  private readonly table = createTable(SUPERVISED_SLOT + 1);
  private readonly absent: NativeFunction;
  /**
   * Regions import a table, because a module that imports functions takes a millisecond longer to
   * compile.
   */
  private readonly helpers: WebAssembly.Table;

  constructor(
    private readonly memory: GuestMemory,
    layout: Layout,
    visitsPerSample: number,
    note: NativeFunction,
  ) {
    const helpers = helperFunctions(layout, LINKS);
    const functions = instantiate({
      memory: memory.wasm,
      table: this.table,
      globals: 1,
      imports: [
        { parameters: 4, target: unalignedCompareExchange(memory) },
        { parameters: 3, target: note },
      ],
      functions: {
        ...helpers,
        run: run(layout, visitsPerSample),
        absent: { parameters: 2, body: push(Status.Absent) },
      },
    });
    this.run = functions.run;
    this.absent = functions.absent;
    const names = Object.keys(helpers) as (keyof typeof Helper)[];
    this.helpers = createTable(names.length);
    for (const name of names) this.helpers.set(Helper[name], functions[name]);
    for (let slot = 0; slot < this.table.length; slot++) this.install(slot, undefined);
  }

  compile(region: WasmFunction): NativeFunction {
    return instantiate({ memory: this.memory.wasm, table: this.helpers, functions: { region } })
      .region;
  }

  install(slot: number, region: NativeFunction | undefined): void {
    this.table.set(slot, region ?? this.absent);
  }
}
