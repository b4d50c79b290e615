import type { Frame } from '../contract';
import { Attribute, Tag } from '../../formats/dwarf/constants';
import { bytesOf } from '../../formats/dwarf/cursor';
import type { Entry } from '../../formats/dwarf/entry';
import { expressionAt, type StatedLocation } from '../../formats/dwarf/lists';
import {
  evaluateLocation,
  evaluateNumber,
  type LocationSource,
  Unavailable,
} from '../../formats/dwarf/location';
import { lost, machineSource } from '../machine-source';
import type { Scope } from '../scopes';
import { addressOf, type PlacedModule, type Target } from '../target';
import { EBP, EIP, ESP } from '../../formats/dwarf/unwind-rule';
import { sizeOf } from '../../c/layout';
import { plain } from '../../c/types';
import { constantOf, typeOf } from './dwarf-types';
import { missing, ofBytes, type Value } from './value';

const OP_DEREF = 0x06;
const OP_REGISTER_0 = 0x50;
const OP_BASE_REGISTER_0 = 0x70;
const OP_FRAME_BASE = 0x91;
const MULTIPLY_THEN_ADD = Buffer.of(0x1e, 0x22);
const GONE = 'not on the stack here';
const MAX_ENTRY_VALUE_FRAMES = 8;
const MAX_CONSTANT_SIZE = 16;
/** The return address and the saved EBP lie between the CFA and where EBP points. */
const FRAME_LINK_SIZE = 8;

function sameBytes(first: Uint8Array | undefined, second: Uint8Array): boolean {
  return first !== undefined && Buffer.compare(first, second) === 0;
}

function isRegister(expression: Uint8Array, register: number): boolean {
  return sameBytes(expression, Uint8Array.of(OP_REGISTER_0 + register));
}

function isFromGcc({ unit }: Entry): boolean {
  return unit.root.string(Attribute.Producer)?.startsWith('GNU') === true;
}

function returnAddressOf(callSite: Entry): number | undefined {
  return callSite.address(Attribute.CallReturnPc) ?? callSite.address(Attribute.LowPc);
}

function callSitesIn(entry: Entry): Entry[] {
  return entry.children.flatMap((child) =>
    child.tag === Tag.CallSite || child.tag === Tag.GnuCallSite ? [child] : callSitesIn(child),
  );
}

/** Finds where variables are, in one module and, for locals, one frame. */
export class Locator {
  /**
   * Where location lists are read. During a call that is its last byte, by which compilers mark
   * what the call spoils.
   */
  private readonly offset: number;
  private readonly host?: Scope;

  constructor(
    private readonly target: Target,
    private readonly module: PlacedModule,
    private readonly frame?: Frame,
    private readonly framesLeft = MAX_ENTRY_VALUE_FRAMES,
  ) {
    this.offset = frame ? Math.max(frame.instruction, frame.pc - 1) - module.codeBase : 0;
    this.host = frame && module.symbols.scopes().functionAt(this.offset);
  }

  locate(variable: Entry): Value {
    const type = typeOf(variable.type);
    try {
      const located = variable.stating(Attribute.Location);
      const found = located && expressionAt(located, Attribute.Location, this.offset);
      if (!found) return this.constantValueOf(variable);
      const storage = evaluateLocation(found.expression, this.sourceFor(located, found.since));
      const reason =
        storage.kind === 'memory' ? this.whyNotStored(storage.address, found) : undefined;
      return reason ? missing(type, reason) : { type, storage };
    } catch (error) {
      const reason = error instanceof Unavailable ? error.message : 'damaged debug information';
      return missing(type, reason);
    }
  }

  private constantValueOf(variable: Entry): Value {
    const type = typeOf(variable.type);
    const stating = variable.stating(Attribute.ConstValue) ?? lost();
    const text = stating.string(Attribute.ConstValue);
    const bytes =
      text === undefined ? stating.block(Attribute.ConstValue) : Buffer.from(`${text}\0`);
    if (bytes) return ofBytes(type, bytes);
    const size = Math.min(sizeOf(type) ?? 0, MAX_CONSTANT_SIZE);
    return ofBytes(type, bytesOf(constantOf(stating) ?? lost(), size));
  }

  /** A location that is stated for a whole function is not true in its prologue and epilogue. */
  private whyNotStored(address: number, { expression, since }: StatedLocation): string | undefined {
    const { frame, host, module } = this;
    if (!frame || !host) return undefined;
    const base = expression[0] - OP_BASE_REGISTER_0;
    const countsFromRegister = base >= 0 && base < EIP;
    if (!countsFromRegister && expression[0] !== OP_FRAME_BASE) return undefined;
    const isDirect = expression.at(-1) !== OP_DEREF;
    const needsFrame = countsFromRegister || !isDirect;

    if (since === undefined) {
      const isInPrologue =
        this.offset >= host.entry && this.offset < module.symbols.afterPrologue(host.entry);
      const isArgument = address >= (frame.cfa ?? Infinity);
      if (isInPrologue && (needsFrame || !isArgument)) return 'not set up yet';
      if (needsFrame && module.symbols.isInEpilogue(frame.instruction - module.codeBase))
        return GONE;
    }
    const isOnStack = isDirect && (!countsFromRegister || base === ESP);
    return isOnStack && address < (frame.registers.esp ?? 0) ? GONE : undefined;
  }

  private sourceFor(entry: Entry, since?: number): LocationSource {
    const file = this.module.symbols.debugFile();
    const machine = machineSource(this.target, this.frame?.registers ?? {});
    return {
      ...machine,
      register: (register) => {
        const adjusted = register === ESP ? this.stackPointerAsAt(since) : undefined;
        return adjusted ?? machine.register(register);
      },
      cfa: () => this.frame?.cfa ?? lost(),
      frameBase: () => this.frameBase(),
      relocate: (address) => addressOf(this.module, file.siteOf(address, 'data') ?? lost()),
      indexedAddress: (index) => entry.unit.addressAt(index),
      entryValue: (expression) => this.entryValue(expression),
      integerType: (offset) => {
        const type = plain(typeOf(entry.unit.entryAt(entry.unit.offset + offset)));
        return type.kind === 'integer' ? type : lost();
      },
    };
  }

  /** clang keeps a location that counts from ESP across the pushes that move ESP. */
  private stackPointerAsAt(offset = this.offset): number | undefined {
    const rule = this.module.symbols.callFrames().rowAt(offset)?.cfa;
    const cfa = this.frame?.cfa;
    const countsFromEsp = rule !== undefined && 'register' in rule && rule.register === ESP;
    return countsFromEsp && cfa !== undefined ? cfa - rule.offset : undefined;
  }

  private frameBase(): number {
    const { described, entry } = this.host ?? lost();
    const { expression, since } =
      expressionAt(described, Attribute.FrameBase, this.offset) ?? lost();
    const { symbols } = this.module;
    const cfa = this.frame?.cfa;
    if (cfa !== undefined) {
      // DWARF 2 cannot name the CFA, so gcc spells it out as a list, which is wrong in places once
      // the stack is realigned.
      if (since !== undefined && isFromGcc(described)) return cfa;
      // clang names a register, which holds the base only in the function's body. The CFA is right
      // everywhere.
      if (isRegister(expression, EBP) && symbols.callFrames().rowAt(entry))
        return cfa - FRAME_LINK_SIZE;
    }
    const inBody = isRegister(expression, ESP)
      ? this.stackPointerAsAt(symbols.afterPrologue(entry))
      : undefined;
    return inBody ?? evaluateNumber(expression, { ...this.sourceFor(described), frameBase: lost });
  }

  /** The frame whose call came straight to this function, if it is surely known. */
  private directCaller(): Frame {
    const { host, frame, module } = this;
    if (!host || !frame || this.framesLeft === 0) return lost();
    let outermost = frame;
    while (outermost.inlineDepth > 0) outermost = outermost.caller ?? lost();
    const { caller } = outermost;
    if (caller?.module !== module || caller.guessed) return lost();
    const call = module.symbols.callBefore(caller.pc - module.codeBase);
    return call?.target === host.entry ? caller : lost();
  }

  /** What the caller says that it passed. */
  private entryValue(expression: Uint8Array): number {
    const { module } = this;
    const caller = this.directCaller();
    const outer = new Locator(this.target, module, caller, this.framesLeft - 1);
    const returnAddress = caller.pc - module.codeBase + module.symbols.debugFile().codeBase;
    const sites = callSitesIn(outer.host?.described ?? lost());
    const site = sites.find((entry) => returnAddressOf(entry) === returnAddress) ?? lost();
    const parameter =
      site.children.find((child) => sameBytes(child.block(Attribute.Location), expression)) ??
      lost();
    const passed =
      parameter.block(Attribute.CallValue) ?? parameter.block(Attribute.GnuCallSiteValue) ?? lost();
    // clang can put the scale on the wrong operand when it describes an argument that LEA computed.
    if (!isFromGcc(parameter) && Buffer.from(passed).includes(MULTIPLY_THEN_ADD)) return lost();
    return evaluateNumber(passed, outer.sourceFor(parameter));
  }
}
