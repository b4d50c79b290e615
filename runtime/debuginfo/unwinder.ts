import { GENERAL_REGISTERS, type RegisterValues, SEGMENT_REGISTERS } from '../cpu/contract';
import type { Frame } from './contract';
import { evaluateNumber } from '../formats/dwarf/location';
import { ENTRY_RULE, isGuess, rulesAt } from './frame-rules';
import { machineSource } from './machine-source';
import { moduleAt, readLong, type Target } from './target';
import { CALLEE_SAVED, type RegisterRule, type UnwindRule } from '../formats/dwarf/unwind-rule';

export type { Frame };

export interface UnwindOptions {
  /** The driver is inside an OS routine: EIP is a return address, and ESP just above its slot. */
  afterCall?: boolean;
  /** The most real frames to give. Inlined calls come on top of that. */
  maxFrames?: number;
}

const DEFAULT_MAX_FRAMES = 1000;
const MAX_SCANNED_BYTES = 0x10000;

/** A real frame, before its CFA is known. */
type Activation = Pick<Frame, 'pc' | 'instruction' | 'registers' | 'savedAt' | 'guessed'>;

type RuleInMemory = RegisterRule & { kind: 'saved' | 'expression' };

/** With no caller, the frame is the entry point's own. */
interface Step {
  cfa: number;
  caller?: Activation;
}

/** The address of the CALL that returns to `address`, and of the function that it names. */
function callBefore(
  target: Target,
  address: number,
): { start: number; callee?: number } | undefined {
  const module = moduleAt(target, address - 1);
  const call = module?.symbols.callBefore(address - module.codeBase);
  if (!module || !call) return undefined;
  const callee = call.target === undefined ? undefined : module.codeBase + call.target;
  return { start: module.codeBase + call.start, callee };
}

class Unwinder {
  constructor(
    private readonly target: Target,
    private readonly stackEnd: number,
  ) {}

  step(frame: Activation): Step | undefined {
    return this.followRules(frame) ?? this.scan(frame);
  }

  private followRules(frame: Activation): Step | undefined {
    const module = moduleAt(this.target, frame.instruction);
    // Outside every module, a call has most likely just arrived.
    const rules = module
      ? rulesAt(module.symbols, frame.instruction - module.codeBase)
      : [ENTRY_RULE];
    for (const rule of rules) {
      const step = this.follow(frame, rule);
      if (step) return step;
    }
    return undefined;
  }

  private evaluate(
    frame: Activation,
    expression: Uint8Array,
    initial?: number,
  ): number | undefined {
    try {
      return evaluateNumber(expression, machineSource(this.target, frame.registers), initial);
    } catch {
      return undefined;
    }
  }

  private relative(frame: Activation, register: number, offset: number): number | undefined {
    const base = frame.registers[GENERAL_REGISTERS[register]];
    return base === undefined ? undefined : (base + offset) >>> 0;
  }

  private cfaOf(frame: Activation, { cfa }: UnwindRule): number | undefined {
    if (cfa instanceof Uint8Array) return this.evaluate(frame, cfa);
    const address = this.relative(frame, cfa.register, cfa.loadedFrom ?? 0);
    if (address === undefined) return undefined;
    const base = cfa.loadedFrom === undefined ? address : readLong(this.target, address);
    return base === undefined ? undefined : base + cfa.offset;
  }

  /** A rule is believed only if it leads up the stack, to the OS or to a return address. */
  private follow(frame: Activation, rule: UnwindRule): Step | undefined {
    const cfa = this.cfaOf(frame, rule);
    if (cfa === undefined || cfa - 4 < frame.registers.esp! || cfa - 4 > this.stackEnd)
      return undefined;
    if (cfa - 4 === this.stackEnd) return { cfa };
    const caller = this.callerAt(frame, cfa - 4, isGuess(rule));
    if (!caller) return undefined;
    for (const register of CALLEE_SAVED)
      this.restore(frame, caller, register, rule.registers[register]);
    return { cfa, caller };
  }

  private callerAt(frame: Activation, slot: number, guessed: boolean): Activation | undefined {
    const pc = readLong(this.target, slot);
    const call = pc === undefined ? undefined : callBefore(this.target, pc);
    if (pc === undefined || !call) return undefined;
    const registers: Frame['registers'] = { eip: pc, esp: slot + 4 };
    for (const name of SEGMENT_REGISTERS) registers[name] = frame.registers[name];
    return {
      pc,
      instruction: call.start,
      registers,
      savedAt: { eip: slot },
      guessed: guessed || frame.guessed,
    };
  }

  private slotOf(frame: Activation, cfa: number, rule: RuleInMemory): number | undefined {
    if (rule.kind === 'expression') return this.evaluate(frame, rule.expression, cfa);
    if (rule.register === undefined) return cfa + rule.offset;
    return this.relative(frame, rule.register, rule.offset);
  }

  private restore(
    frame: Activation,
    caller: Activation,
    register: number,
    rule: RegisterRule | undefined,
  ): void {
    if (rule?.kind === 'unknown') return;
    const name = GENERAL_REGISTERS[register];
    const from = rule?.kind === 'register' ? GENERAL_REGISTERS[rule.register] : name;
    let value = frame.registers[from];
    let home = frame.savedAt[from];
    if (rule && rule.kind !== 'register') {
      const slot = this.slotOf(frame, caller.registers.esp!, rule);
      if (slot === undefined) return;
      // A slot under ESP has been popped, and an interrupt may have overwritten it since.
      if (slot >= frame.registers.esp!) {
        value = readLong(this.target, slot);
        home = slot;
      }
    }
    if (value === undefined || (from !== name && home === undefined)) return;
    caller.registers[name] = value;
    if (home !== undefined) caller.savedAt[name] = home;
  }

  private entryOfFunctionAt(address: number): number | undefined {
    const module = moduleAt(this.target, address);
    const symbol = module?.symbols.functionAt(address - module.codeBase);
    return module && symbol && module.codeBase + symbol.entry;
  }

  /** The last resort: the nearest word that follows a CALL which could have led here. */
  private scan(frame: Activation): Step | undefined {
    const top = frame.registers.esp!;
    const entry = this.entryOfFunctionAt(frame.instruction);
    const firstSlot = this.stackEnd - ((this.stackEnd - top) & ~3);
    const end = Math.min(this.stackEnd, top + MAX_SCANNED_BYTES);
    let secondBest: Step | undefined;
    for (let slot = firstSlot; slot < end; slot += 4) {
      const caller = this.callerAt(frame, slot, true);
      if (!caller) continue;
      const step = { cfa: slot + 4, caller };
      const { callee } = callBefore(this.target, caller.pc)!;
      if (callee === undefined || callee === entry) return step;
      // A tail call or a smashed return address may lie between, but only if the frame leads on.
      if (!secondBest && this.followRules(caller)) secondBest = step;
    }
    return secondBest;
  }
}

function framesOf(
  target: Target,
  { pc, instruction, registers, savedAt, guessed }: Activation,
  cfa: number | undefined,
): Frame[] {
  const module = moduleAt(target, instruction);
  const places = module?.symbols.placesAt(instruction - module.codeBase) ?? [
    { function: target.routineAt(instruction) },
  ];
  if (module) for (const place of places) place.module = module.name;
  return places
    .map((place, inlineDepth) => ({
      module,
      pc,
      instruction,
      place,
      registers,
      savedAt,
      cfa,
      inlineDepth,
      guessed,
    }))
    .reverse();
}

/**
 * The frames of one call of an entry point, innermost first. `stackEnd` is the address of the OS's
 * return address.
 */
export function unwind(
  target: Target,
  registers: RegisterValues,
  stackEnd: number,
  options: UnwindOptions = {},
): Frame[] {
  const unwinder = new Unwinder(target, stackEnd);
  const call = options.afterCall ? callBefore(target, registers.eip) : undefined;
  const instruction = call?.start ?? registers.eip;
  let activation: Activation | undefined = {
    pc: registers.eip,
    instruction,
    registers: { ...registers },
    savedAt: {},
    guessed: false,
  };
  const frames: Frame[] = [];
  const maxFrames = Math.max(1, options.maxFrames ?? DEFAULT_MAX_FRAMES);
  for (let count = 0; activation && count < maxFrames; count++) {
    const step: Step | undefined =
      activation.registers.esp! <= stackEnd ? unwinder.step(activation) : undefined;
    frames.push(...framesOf(target, activation, step?.cfa));
    activation = step?.caller;
  }
  for (const [index, frame] of frames.entries()) frame.caller = frames[index + 1];
  return frames;
}
