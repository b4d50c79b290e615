// Where debug information says that the plain locals of an unoptimised function lie.
import type { ModuleSymbols } from '../../../../runtime/debuginfo/module-symbols';
import type { Scope } from '../../../../runtime/debuginfo/scopes';
import type { CodeRange as Range } from '../../../../runtime/formats/code-range';
import { Attribute, Tag } from '../../../../runtime/formats/dwarf/constants';
import { Cursor } from '../../../../runtime/formats/dwarf/cursor';
import type { Entry } from '../../../../runtime/formats/dwarf/entry';
import { EBP } from '../../../../runtime/x86/registers';
import { memoryAt } from '../../../../runtime/x86/terms';
import type { Frame } from '../../../../runtime/x86/tracing/frame';
import type { Trace } from '../../../../runtime/x86/tracing/trace';
import { isEntryValueOf, stackOffsetOf } from '../../../../runtime/x86/tracing/values';

/** DWARF numbers the general registers as the processor does. */
const OP_REGISTER = 0x50;
const OP_BASE_REGISTER = 0x70;
const OP_FRAME_BASE = 0x91;
const OP_CALL_FRAME = 0x9c;
/** The canonical frame address lies above the return address. */
const CALL_FRAME_OFFSET = 4;

const SCALARS = [Tag.BaseType, Tag.PointerType, Tag.EnumerationType];
const ALIASES = [Tag.Typedef, Tag.ConstType, Tag.VolatileType];
const MOST_ALIASES = 16;

/** Whether EBP points at the caller's EBP. */
export function hasFramePointer(frame: Frame): boolean {
  return isEntryValueOf(frame.evaluate(memoryAt(EBP, 4)), EBP.variable);
}

/** By offset from ESP at entry. No address but its own leads to a scalar. */
export function scalarLocalsOf({ entry, nodes }: Trace, symbols: ModuleSymbols): Range[] {
  const scope = symbols.scopes().functionAt(entry);
  if (scope?.entry !== entry) return [];
  const body = symbols.afterPrologue(entry);
  const frame = nodes.find(({ operation }) => operation.offset === body)?.before;
  // Optimised code has no frame pointer, and its ESP moves about.
  if (!frame || !hasFramePointer(frame)) return [];
  const read = (): Range[] =>
    variablesIn(scope).flatMap((variable) => {
      const size = scalarSizeOf(variable);
      const start = size && offsetOf(variable, scope, frame);
      return size && start !== undefined ? { start, end: start + size } : [];
    });
  return symbols.debugFile().attempt('The place of a local', read) ?? [];
}

function variablesIn({ described, children }: Scope): Entry[] {
  const own = described.children.filter(
    ({ tag }) => tag === Tag.Variable || tag === Tag.FormalParameter,
  );
  return [...own, ...children.flatMap(variablesIn)];
}

function scalarSizeOf(variable: Entry): number | undefined {
  let { type } = variable;
  for (let left = MOST_ALIASES; left > 0 && type && ALIASES.includes(type.tag); left--)
    type = type.type;
  if (!type || !SCALARS.includes(type.tag)) return undefined;
  return type.number(Attribute.ByteSize) ?? 4;
}

/** Undefined unless it lies at one place in the stack all its life. */
function offsetOf(variable: Entry, { described }: Scope, frame: Frame): number | undefined {
  const location = variable.block(Attribute.Location);
  if (!location?.length) return undefined;
  const base =
    location[0] === OP_FRAME_BASE
      ? frameBaseOf(described, frame)
      : offsetIn(location[0] - OP_BASE_REGISTER, frame);
  if (base === undefined) return undefined;
  const cursor = new Cursor(location, 1);
  const offset = base + cursor.signedLeb();
  return cursor.done ? offset : undefined;
}

function frameBaseOf(described: Entry, frame: Frame): number | undefined {
  const expression = described.block(Attribute.FrameBase);
  if (expression?.length !== 1) return undefined;
  if (expression[0] === OP_CALL_FRAME) return CALL_FRAME_OFFSET;
  return offsetIn(expression[0] - OP_REGISTER, frame);
}

function offsetIn(register: number, { registers }: Frame): number | undefined {
  const isGeneral = register >= 0 && register < 8;
  return isGeneral ? stackOffsetOf(registers[register]) : undefined;
}
