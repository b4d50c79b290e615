import type { Frame } from '../contract';
import { Attribute, Tag } from '../dwarf/constants';
import { bytesOf } from '../dwarf/cursor';
import type { Entry } from '../dwarf/entry';
import { expressionAt } from '../dwarf/lists';
import { evaluateLocation, evaluateNumber, type LocationSource, Unavailable } from '../dwarf/location';
import { lost, machineSource } from '../machine-source';
import type { Scope } from '../scopes';
import { addressOf, type PlacedModule, type Target } from '../target';
import { EBP, ESP } from '../unwind-rule';
import { plain, sizeOf } from './c-type';
import { constantOf, typeOf } from './dwarf-types';
import { missing, ofBytes, type Value } from './value';

const OP_REGISTER_0 = 0x50;
const MAX_ENTRY_VALUE_FRAMES = 8;
const MAX_CONSTANT_SIZE = 16;

const sameBytes = (first: Uint8Array | undefined, second: Uint8Array): boolean => first !== undefined && Buffer.compare(first, second) === 0;

function callSitesIn(entry: Entry): Entry[] {
  return entry.children.flatMap((child) => (child.tag === Tag.CallSite || child.tag === Tag.GnuCallSite ? [child] : callSitesIn(child)));
}

/** Finds where variables are, in one module and, for locals, one frame. */
export class Locator {
  /** Where location lists are read. During a call that is its last byte, by which compilers mark what the call spoils. */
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

  valueOf(variable: Entry): Value {
    const type = typeOf(variable.type);
    try {
      const located = variable.stating(Attribute.Location);
      const found = located && expressionAt(located, Attribute.Location, this.offset);
      if (!found) return this.constantValueOf(variable);
      let isOnStack = false;
      const source = this.sourceFor(located, found.since);
      const frameBase = (): number => {
        isOnStack = true;
        return source.frameBase();
      };
      const storage = evaluateLocation(found.expression, { ...source, frameBase });
      const reason = isOnStack && storage.kind === 'memory' ? this.whyNotStored(storage.address, found.since === undefined) : undefined;
      return reason ? missing(type, reason) : { type, storage };
    } catch (error) {
      return missing(type, error instanceof Unavailable ? error.message : 'damaged debug information');
    }
  }

  private constantValueOf(variable: Entry): Value {
    const type = typeOf(variable.type);
    const stating = variable.stating(Attribute.ConstValue) ?? lost();
    const text = stating.string(Attribute.ConstValue);
    const bytes = text === undefined ? stating.block(Attribute.ConstValue) : Buffer.from(`${text}\0`);
    return ofBytes(type, bytes ?? bytesOf(constantOf(stating) ?? lost(), Math.min(sizeOf(type) ?? 0, MAX_CONSTANT_SIZE)));
  }

  /** A location that is stated for a whole function is not true in its prologue and epilogue. */
  private whyNotStored(address: number, isStatedOnce: boolean): string | undefined {
    const { cfa, registers } = this.frame!;
    const { entry } = this.host!;
    const inPrologue = this.offset >= entry && this.offset < this.module.symbols.afterPrologue(entry);
    if (inPrologue && isStatedOnce && address < (cfa ?? Infinity)) return 'not set up yet';
    return address < registers.esp! ? 'not on the stack here' : undefined;
  }

  private sourceFor(entry: Entry, since?: number): LocationSource {
    const file = this.module.symbols.debugFile();
    const machine = machineSource(this.target, this.frame?.registers ?? {});
    return {
      ...machine,
      register: (register) => (register === ESP ? this.stackPointerAsAt(since) : undefined) ?? machine.register(register),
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
    return rule && 'register' in rule && rule.register === ESP && this.frame?.cfa !== undefined ? this.frame.cfa - rule.offset : undefined;
  }

  private frameBase(): number {
    const { described, entry } = this.host ?? lost();
    const { expression } = expressionAt(described, Attribute.FrameBase, this.offset) ?? lost();
    const { symbols } = this.module;
    const cfa = this.frame?.cfa;
    // clang names a register, which holds the base only in the function's body. The CFA is right everywhere.
    if (cfa !== undefined && sameBytes(expression, Uint8Array.of(OP_REGISTER_0 + EBP)) && symbols.callFrames().rowAt(entry)) return cfa - 8;
    const inBody = sameBytes(expression, Uint8Array.of(OP_REGISTER_0 + ESP)) ? this.stackPointerAsAt(symbols.afterPrologue(entry)) : undefined;
    return inBody ?? evaluateNumber(expression, { ...this.sourceFor(described), frameBase: lost });
  }

  /** What the caller says that it passed, provided that its call came straight to this function. */
  private entryValue(expression: Uint8Array): number {
    const { host, frame, module } = this;
    if (!host || !frame || this.framesLeft === 0) return lost();
    let outermost = frame;
    while (outermost.inlineDepth > 0) outermost = outermost.caller ?? lost();
    const caller = outermost.caller?.module === module && !outermost.caller.guessed ? outermost.caller : lost();
    const returnOffset = caller.pc - module.codeBase;
    if (module.symbols.callBefore(returnOffset)?.target !== host.entry) return lost();
    const outer = new Locator(this.target, module, caller, this.framesLeft - 1);
    const returnAddress = returnOffset + module.symbols.debugFile().codeBase;
    const sites = callSitesIn(outer.host?.described ?? lost());
    const site = sites.find((entry) => (entry.address(Attribute.CallReturnPc) ?? entry.address(Attribute.LowPc)) === returnAddress);
    const parameter = site?.children.find((child) => sameBytes(child.block(Attribute.Location), expression)) ?? lost();
    const passed = parameter.block(Attribute.CallValue) ?? parameter.block(Attribute.GnuCallSiteValue) ?? lost();
    return evaluateNumber(passed, outer.sourceFor(parameter));
  }
}
