import { Protection } from '../contract';
import {
  FULL_RUN,
  LONGEST_RUN,
  PROTECTION_BITS,
  RUN_BASE,
  WATCH_BITS,
  WATCH_READS,
} from '../shadow';
import {
  type Code,
  I32,
  Label,
  SIZES,
  type Size,
  type Value,
  aboveOrEqual,
  add,
  and,
  atomicCompareExchange,
  below,
  block,
  branch,
  branchIf,
  branchTable,
  call,
  callFromTable,
  choose,
  close,
  equal,
  getLocal,
  greater,
  isZero,
  load,
  loadSignedByte,
  loop,
  notEqual,
  openBlock,
  or,
  returning,
  setLocal,
  shiftLeft,
  shiftRight,
  store,
  subtract,
  vector,
  when,
} from '../wasm/code';
import type { WasmFunction } from '../wasm/module';
import { Operation, flagKind, flagsFormula } from './flag-formulas';

/** Routines that all regions share, by their place in the table that a region imports. */
export enum Helper {
  /** (kind, left, right, result): the arithmetic flags. */
  Flags,
  /** (address, length, writes): how many of the first bytes the guest may access. */
  Accessible,
  /**
   * (destination, source, length, element size): copies as many whole elements as it safely can,
   * and returns the bytes.
   */
  Copy,
  /** (destination, 32-bit pattern, length, element size): likewise. */
  Fill,
  /** (address, size, expected, replacement): whether it was replaced, atomically. */
  CompareExchange,
  /** (address, size, Access): tells the host of an access. */
  Note,
}

/** Where things lie in the shared memory. */
export interface Layout {
  ramSize: number;
  shadowStart: number;
  stateStart: number;
}

/** The indexes of functions in the module that defines the helpers. */
export interface HelperLinks {
  splitCompareExchange: number;
  note: number;
  firstHelper: number;
}

export function callHelper(helper: Helper, ...parameters: Value[]): Code {
  return callFromTable(helper, ...parameters);
}

const PARAMETERS = [0, 1, 2, 3].map(getLocal);

function flags(): WasmFunction {
  const [kind, left, right, result] = PARAMETERS;
  const labels = Array.from({ length: flagKind(Operation.Count, 1) }, () => new Label());
  const kinds = Array.from({ length: Operation.Count }, (_, operation) =>
    SIZES.map((size) => flagKind(operation, size)),
  ).flat();
  const entries = labels.map((label, index) => (kinds.includes(index) ? label : labels[0]));
  const cases = kinds.map((each) => [
    close(labels[each]),
    returning(flagsFormula(each, { left, right, result })),
  ]);
  return {
    parameters: 4,
    body: [
      kinds.map((each) => openBlock(labels[each])).reverse(),
      branchTable(kind, entries, labels[0]),
      cases,
    ],
  };
}

function accessible({ ramSize, shadowStart }: Layout): WasmFunction {
  const [address, length, writes] = PARAMETERS;
  const [DONE, SHADOW] = [3, 4];
  const [done, shadow] = [DONE, SHADOW].map(getLocal);
  const [next, refused] = [new Label(), new Label()];
  const writable = equal(and(shadow, PROTECTION_BITS | WATCH_BITS), Protection.Data);
  const readable = and(
    notEqual(and(shadow, PROTECTION_BITS), Protection.None),
    isZero(and(shadow, WATCH_READS)),
  );
  const advance = (bytes: Value): Code => [
    setLocal(DONE, add(done, bytes)),
    branchIf(below(done, length), next),
    returning(length),
  ];
  const scan = loop(
    next,
    setLocal(SHADOW, loadSignedByte(add(address, done), shadowStart)),
    // A constant step lets the host overlap the loads of a long range.
    when(equal(shadow, FULL_RUN), advance(LONGEST_RUN)),
    when(greater(shadow, RUN_BASE), advance(subtract(shadow, RUN_BASE))),
    branchIf(isZero(choose(writes, writable, readable)), refused),
    advance(1),
  );
  return {
    parameters: 3,
    locals: [I32, I32],
    body: [block(refused, branchIf(aboveOrEqual(address, ramSize), refused), scan), done],
  };
}

/** Cuts the length to what `limits` allow, then covers it with vectors, words and bytes. */
function bulk(
  limits: Value[],
  moveVector: (offset: Value) => Code,
  move: (size: Size, offset: Value) => Code,
): Code {
  const [LENGTH, OFFSET] = [2, 4];
  const [length, elementSize, offset] = [LENGTH, 3, OFFSET].map(getLocal);
  const cover = (step: number, moveOne: (offset: Value) => Code): Code => {
    const [again, covered] = [new Label(), new Label()];
    const advance = setLocal(OFFSET, add(offset, step));
    return block(
      covered,
      loop(
        again,
        branchIf(below(subtract(length, offset), step), covered),
        moveOne(offset),
        advance,
        branch(again),
      ),
    );
  };
  return [
    limits.map((limit) => setLocal(LENGTH, limit)),
    setLocal(LENGTH, and(length, subtract(0, elementSize))),
    cover(vector.size, moveVector),
    ([4, 1] as const).map((size) => cover(size, (at) => move(size, at))),
    length,
  ];
}

function copy({ firstHelper }: HelperLinks): WasmFunction {
  const [destination, source, length] = PARAMETERS;
  const body = bulk(
    [
      call(firstHelper + Helper.Accessible, destination, length, 1),
      call(firstHelper + Helper.Accessible, source, length, 0),
    ],
    (offset) => vector.store(add(destination, offset), vector.load(add(source, offset))),
    (size, offset) => store(size, add(destination, offset), 0, load(size, add(source, offset))),
  );
  // A destination just above its source must see each element that the copy has written.
  return {
    parameters: 4,
    locals: [I32],
    body: [when(below(subtract(destination, source), vector.size), returning(0)), body],
  };
}

function fill({ firstHelper }: HelperLinks): WasmFunction {
  const [destination, pattern, length] = PARAMETERS;
  const body = bulk(
    [call(firstHelper + Helper.Accessible, destination, length, 1)],
    (offset) => vector.store(add(destination, offset), vector.repeat(pattern)),
    (size, offset) =>
      store(size, add(destination, offset), 0, shiftRight(pattern, shiftLeft(offset, 3))),
  );
  return { parameters: 4, locals: [I32], body };
}

function compareExchange({ splitCompareExchange }: HelperLinks): WasmFunction {
  const [address, size, expected, replacement] = PARAMETERS;
  const aligned = SIZES.map((each) =>
    when(
      isZero(or(subtract(size, each), and(address, each - 1))),
      returning(equal(atomicCompareExchange(each, address, expected, replacement), expected)),
    ),
  );
  return { parameters: 4, body: [aligned, call(splitCompareExchange, ...PARAMETERS)] };
}

/** In the order of `Helper`. Regions reach the host only through these. */
export function helperFunctions(
  layout: Layout,
  links: HelperLinks,
): Record<keyof typeof Helper, WasmFunction> {
  return {
    Flags: flags(),
    Accessible: accessible(layout),
    Copy: copy(links),
    Fill: fill(links),
    CompareExchange: compareExchange(links),
    Note: { parameters: 3, body: call(links.note, ...PARAMETERS.slice(0, 3)) },
  };
}
