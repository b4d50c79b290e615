// Lowers expressions. Their side effects go to the builder in the order that clang gives them, and
// what is left is pure.
import { plain, pointerTo, VOID, type CType } from '../../../../../runtime/c/types';
import { constant } from '../../../../graph/graph';
import { hasEffects, type ExpressionNode } from '../../parser/syntax';
import type { Token } from '../../text/token';
import { binaryOperation, unaryOperation } from '../values/arithmetic';
import { lowerAssignment } from './assignments';
import { lowerCall } from './calls';
import { lowerConditional, lowerLogical } from './conditions';
import type { Context } from '../context';
import { lowerCompoundLiteral } from '../declarations/initializers';
import { lowerConstant, lowerString, stringOf } from '../values/literals';
import { intValue, NOTHING_KNOWN, numberIn, type Operand, type Value } from '../values/operand';
import { convertTo } from '../values/reinterpretations';
import { lowerStatementExpression } from '../statements/statements';
import { chosenByType, lowerAlignof, lowerOffsetof, lowerSizeof } from './type-queries';
import { readTypeName } from '../types/types';

const ONE = intValue(constant(1));
const FUNCTION_NAMES = new Set(['__func__', '__FUNCTION__', '__PRETTY_FUNCTION__']);

export function lowerExpression(context: Context, node: ExpressionNode): Operand {
  const { places } = context;
  switch (node.kind) {
    case 'name':
      return lowerName(context, node.token);
    case 'constant':
      return lowerConstant(context.scope, node.token);
    case 'one':
      return ONE;
    case 'string':
      return lowerString(context.scope, node);
    case 'member':
      return places.member(lowerExpression(context, node.object), node.name);
    case 'subscript':
      return lowerSubscript(context, node.left, node.right);
    case 'dereference':
      return places.dereference(valueOf(context, node.operand));
    case 'address': {
      const target = lowerExpression(context, node.operand);
      return { type: pointerTo(target.type), value: places.addressOf(target) };
    }
    case 'unary':
      return unaryOperation(context.builder, node.operator, valueOf(context, node.operand));
    case 'binary': {
      const left = valueBefore(context, node.left, node.right);
      return binaryOperation(context, node.operator, left, valueOf(context, node.right));
    }
    case 'logical':
      return lowerLogical(context, node);
    case 'conditional':
      return lowerConditional(context, node);
    case 'assignment':
      return lowerAssignment(context, node, true);
    case 'call':
      return lowerCall(context, node);
    case 'comma':
      for (const part of node.parts.slice(0, -1)) lowerForEffects(context, part);
      return valueOf(context, node.parts[node.parts.length - 1]);
    case 'cast': {
      const type = readTypeName(context, node.type);
      return lowerCast(context, valueOf(context, node.operand), type);
    }
    case 'compound literal':
      return lowerCompoundLiteral(context, readTypeName(context, node.type), node.list);
    case 'sizeof':
      return lowerSizeof(context, node.subject);
    case 'alignof':
    case 'preferred alignof':
      return lowerAlignof(context, node.subject, node.kind === 'preferred alignof');
    case 'offsetof':
      return lowerOffsetof(context, node.type, node.designators);
    case 'generic':
      return lowerExpression(context, chosenByType(context, node));
    case 'label address':
      return { type: pointerTo(VOID), value: context.labels.addressOf(node.label) };
    case 'statements':
      return lowerStatementExpression(context, node.block);
    case 'unreadable':
      for (const part of node.parts) lowerForEffects(context, part);
      return NOTHING_KNOWN;
    case 'type name':
      return NOTHING_KNOWN;
  }
}

export function valueOf(context: Context, node: ExpressionNode): Value {
  return context.places.load(lowerExpression(context, node));
}

/** The value as it is before `next` runs. */
export function valueBefore(context: Context, node: ExpressionNode, next: ExpressionNode): Value {
  const value = valueOf(context, node);
  return hasEffects(next) ? context.places.snapshot(value) : value;
}

export function lowerForEffects(context: Context, node: ExpressionNode): void {
  if (node.kind === 'assignment') lowerAssignment(context, node, false);
  else if (node.kind === 'comma') for (const part of node.parts) lowerForEffects(context, part);
  else valueOf(context, node);
}

/** Undefined unless it is a constant expression. */
export function constantOf(context: Context, node: ExpressionNode): bigint | undefined {
  return numberIn(context.builder.unevaluated(() => valueOf(context, node)));
}

/** The type of an expression, which is not run, or of the name of a type. */
export function typeOf(context: Context, node: ExpressionNode): CType {
  if (node.kind === 'type name') return readTypeName(context, node);
  const known = context.knownTypes.get(node);
  if (known) return known;
  const { type } = context.builder.unevaluated(() => lowerExpression(context, node));
  context.knownTypes.set(node, type);
  return type;
}

function lowerName(context: Context, token: Token): Operand {
  if (!FUNCTION_NAMES.has(token.text)) return context.places.named(token.text, token);
  return stringOf([...Buffer.from(context.owner)], context.scope.rules.plainChar);
}

function lowerSubscript(context: Context, left: ExpressionNode, right: ExpressionNode): Operand {
  const first = valueBefore(context, left, right);
  const second = valueOf(context, right);
  // `2[array]` is C too.
  if (plain(second.type).kind === 'pointer') return context.places.element(second, first.value);
  return context.places.element(first, second.value);
}

function lowerCast(context: Context, source: Value, type: CType): Operand {
  const { places } = context;
  const makesUnion = plain(type).kind === 'structure' && !isSameStructure(source.type, type);
  if (!makesUnion) return convertTo(context, source, type);
  // GNU C casts a value to a union that has a member of its type.
  const union = places.newFrameSlot(type);
  places.store({ type: source.type, address: union.address }, source, undefined);
  return union;
}

export function isSameStructure(one: CType, other: CType): boolean {
  const first = plain(one);
  const second = plain(other);
  return first.kind === 'structure' && second.kind === 'structure' && first.tag === second.tag;
}
