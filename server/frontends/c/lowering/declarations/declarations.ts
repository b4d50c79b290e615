// Lowers declarations, in a function or outside.
import { compositeType } from '../../../../../runtime/c/compatibility';
import {
  decayed,
  hasQualifier,
  plain,
  withQualifiersOf,
  type CType,
} from '../../../../../runtime/c/types';
import type {
  Attribute,
  DeclarationNode,
  DeclaredItem,
  InitializerNode,
  Specifiers,
} from '../../parser/syntax';
import type { SymbolBinding } from '../../scope/tables';
import { siteOf, unquote, type Token } from '../../text/token';
import type { Context } from '../context';
import { typeOf } from '../expressions/expressions';
import { completedType, takesList } from './initializer-parts';
import { initialize } from './initializers';
import { numberIn } from '../values/operand';
import { defineStaticData } from './static-data';
import { declareTag, firstName } from '../types/structures';
import {
  askedAlignment,
  attributesOf,
  declaredType,
  hasAttribute,
  readSpecifiers,
} from '../types/types';

const CLEANUP_REASON =
  'A cleanup function is not followed, so the interrupt flag is not known after this.';

export function lowerDeclaration(context: Context, node: DeclarationNode): void {
  const { specifiers, items } = node;
  const specifier = specifiers.type;
  const onlyNamesTag = items.length === 0 && specifier?.kind === 'structure' && !specifier.body;
  if (onlyNamesTag && specifier.tag !== undefined) {
    declareTag(context, specifier, specifier.tag);
    return;
  }
  const name = firstName(node) ?? '';
  const fallbackTag = specifiers.storage === 'typedef' ? name : `<${name}>`;
  const base = readSpecifiers(context, specifiers, fallbackTag);
  for (const item of items) {
    const { name: token } = item.declarator;
    if (token) declareItem(context, node, item, token, base);
  }
}

function declareItem(
  context: Context,
  node: DeclarationNode,
  { declarator, initializer, last }: DeclaredItem,
  token: Token,
  base: CType,
): void {
  const { scope } = context;
  const { specifiers } = node;
  const { storage } = specifiers;
  const name = token.text;
  const attributes = attributesOf(specifiers, declarator);
  let type = declaredType(context, base, specifiers, declarator);
  if (specifiers.type?.kind === 'inferred' && initializer && initializer.kind !== 'list')
    type = withQualifiersOf(base, decayed(typeOf(context, initializer)));

  if (storage === 'typedef') return declareTypedef(context, name, type, attributes);
  if (!scope.isInFunction) context.owner = name;
  const isLinked = !scope.isInFunction || storage === 'extern' || plain(type).kind === 'function';
  if (isLinked) {
    const binding = linkedBinding(context, name, type, specifiers, attributes);
    return declareSymbol(context, name, binding, initializer);
  }
  if (storage === 'static') {
    const symbol = context.innerSymbol(name);
    const binding: SymbolBinding = {
      kind: 'symbol',
      type,
      symbol,
      isStatic: true,
      neverReturns: false,
    };
    return declareSymbol(context, name, binding, initializer);
  }
  declareLocal(context, token, type, initializer, last);
  if (hasAttribute(attributes, 'cleanup'))
    context.builder.emit({
      op: 'opaque',
      reason: CLEANUP_REASON,
      site: siteOf(node.first, node.last),
    });
}

function declareTypedef(
  context: Context,
  name: string,
  target: CType,
  attributes: readonly Attribute[],
): void {
  const alignment = askedAlignment(context, attributes);
  const type: CType = alignment ? { kind: 'typedef', name, target, alignment } : target;
  context.scope.declare('name', name, { kind: 'type', type });
}

/** The symbol that GNU's `alias` attribute names. Only this file knows of the alias. */
function aliasTarget({ scope }: Context, attributes: readonly Attribute[]): string | undefined {
  const argument = attributes.find(({ name }) => name === 'alias')?.argument;
  if (argument?.kind !== 'string') return undefined;
  const name = argument.pieces.map(({ text }) => unquote(text)).join('');
  const target = scope.inFile('name', name);
  return target?.kind === 'symbol' ? target.symbol : name;
}

/** A function or a variable of the file or the program. It keeps what was declared of it before. */
export function linkedBinding(
  context: Context,
  name: string,
  type: CType,
  { storage }: Specifiers,
  attributes: readonly Attribute[],
): SymbolBinding {
  const declared = context.scope.inFile('name', name);
  const earlier = declared?.kind === 'symbol' ? declared : undefined;
  const isStatic = storage === 'static' || earlier?.isStatic === true;
  const ownSymbol = isStatic ? context.staticSymbol(name) : name;
  const staysLinked = earlier?.isStatic === isStatic;
  return {
    kind: 'symbol',
    type: earlier ? compositeType(earlier.type, type) : type,
    symbol: aliasTarget(context, attributes) ?? (staysLinked ? earlier.symbol : ownSymbol),
    isStatic,
    neverReturns: hasAttribute(attributes, 'noreturn') || earlier?.neverReturns === true,
    known: earlier?.known,
  };
}

function declareSymbol(
  context: Context,
  name: string,
  binding: SymbolBinding,
  initializer: InitializerNode | undefined,
): void {
  const { scope } = context;
  // The initializer may use the name.
  scope.declare('name', name, binding);
  if (!initializer) return;
  const type = completedType(context, binding.type, initializer);
  const known = defineStaticData(context, binding.symbol, type, initializer);
  if (known || type !== binding.type) scope.declare('name', name, { ...binding, type, known });
}

function declareLocal(
  context: Context,
  token: Token,
  declared: CType,
  initializer: InitializerNode | undefined,
  last: Token,
): void {
  const { scope, places } = context;
  const name = token.text;
  const type = initializer ? completedType(context, declared, initializer) : declared;
  const hasParts = initializer?.kind === 'list' && takesList(type);
  const place = places.newLocal(type, hasParts || context.function.addressTaken.has(name));
  scope.declare('name', name, { kind: 'local', place });
  if (!initializer) return;
  const value = initialize(context, place, initializer, siteOf(token, last));
  const isConstant = hasQualifier(type, 'const') && !hasQualifier(type, 'volatile');
  if (isConstant && value && plain(type).kind === 'integer' && numberIn(value) !== undefined)
    place.known = value;
}
