// Lowers a function definition: its parameters, its body and its ways out.
import {
  INT,
  plain,
  UNSIGNED,
  type CType,
  type FunctionType,
} from '../../../../../runtime/c/types';
import { variable, type Site, type Terminator, type Variable } from '../../../../graph/graph';
import type { FunctionNode, ParameterList, ReturnNode } from '../../parser/syntax';
import { siteOf } from '../../text/token';
import type { Context } from '../context';
import { converted, defaultPromotion, integerTypeOf } from '../values/conversions';
import { linkedBinding } from './declarations';
import { lowerForEffects, valueOf } from '../expressions/expressions';
import { isWide, unknownValue, type Place, type Value } from '../values/operand';
import { convertTo } from '../values/reinterpretations';
import { lowerStatements } from '../statements/statements';
import {
  attributesOf,
  bareName,
  declaredType,
  derivedType,
  functionType,
  parameterType,
  readSpecifiers,
  readTypeName,
} from '../types/types';

interface Parameter {
  name: string | undefined;
  type: CType;
  /** The type in which callers pass it. */
  passedAs: CType;
}

/** The types that an old-style definition declares before its body. */
function oldStyleTypes(context: Context, node: FunctionNode): Map<string | undefined, CType> {
  const types = new Map<string | undefined, CType>();
  for (const { specifiers, items } of node.parameterDeclarations) {
    const base = readSpecifiers(context, specifiers, '<unnamed>');
    for (const { declarator } of items)
      types.set(declarator.name?.text, declaredType(context, base, specifiers, declarator));
  }
  return types;
}

function isOldStyle({ scope }: Context, { parameters }: ParameterList): boolean {
  const name = parameters.length > 0 ? bareName(parameters[0]) : undefined;
  return name !== undefined && !scope.isType(name);
}

function readParameters(context: Context, node: FunctionNode, list: ParameterList): Parameter[] {
  if (!isOldStyle(context, list)) {
    return list.parameters.map((parameter) => {
      const type = parameterType(readTypeName(context, parameter));
      return { name: parameter.declarator.name?.text, type, passedAs: type };
    });
  }
  const types = oldStyleTypes(context, node);
  return list.parameters.map((parameter) => {
    const name = bareName(parameter) ?? parameter.declarator.name?.text;
    const type = parameterType(types.get(name) ?? INT);
    return { name, type, passedAs: defaultPromotion(type) };
  });
}

function takeWord({ builder, function: current }: Context): Variable {
  const word = builder.newVariable();
  current.parameters.push(word);
  return word;
}

function receive(context: Context, { name = '', type, passedAs }: Parameter): Place {
  const { builder, places, sizes } = context;
  const words = [takeWord(context)];
  while (words.length < sizes.wordsOf(passedAs)) words.push(takeWord(context));
  if (plain(type).kind === 'structure') return { type, address: variable(words[0]) };
  const place = { type, variable: words[0], highVariable: isWide(type) ? words[1] : undefined };
  // The caller may have no prototype, or be no C at all.
  if (integerTypeOf(type).size < 4) {
    const { value } = converted(builder, { type: UNSIGNED, value: variable(words[0]) }, type);
    builder.emit({ op: 'assign', variable: words[0], value });
  }
  if (!context.function.addressTaken.has(name)) return place;
  const inMemory = places.newFrameSlot(type);
  places.store(inMemory, places.load(place), undefined);
  return inMemory;
}

function wayOut(context: Context, result: Value | undefined, site: Site): Terminator {
  const { interrupt, calleePops } = context.plain;
  if (interrupt) return { op: 'iret', site: siteOf(interrupt) };
  const value = result?.value;
  const high = result?.high;
  if (calleePops && context.function.parameters.length > 0)
    return { op: 'return', value, high, changedRegisters: ['ESP'], site: siteOf(calleePops) };
  return { op: 'return', value, high, site };
}

export function lowerReturn(context: Context, node: ReturnNode): void {
  const { returns, resultAddress } = context.function;
  const site = siteOf(node.first, node.last);
  let result = node.value && convertTo(context, valueOf(context, node.value), returns);
  if (result && resultAddress)
    context.places.store({ type: returns, address: resultAddress }, result, site);
  if (resultAddress || plain(returns).kind === 'void') result = undefined;
  context.builder.end(wayOut(context, result, site));
}

/** Assembly may leave the result in EAX. */
function resultAtEnd({ assembler, builder, function: { returns } }: Context): Value | undefined {
  const { kind } = plain(returns);
  if (!assembler.result || kind === 'void' || kind === 'structure') return undefined;
  if (isWide(returns)) return { ...unknownValue(returns), value: assembler.result };
  return converted(builder, { type: UNSIGNED, value: assembler.result }, returns);
}

/** The length in a parameter such as `int row[count++]` is worked out on entry. */
function evaluateLengths(context: Context, { declarator }: FunctionNode): void {
  const list = declarator.derivations.at(-1);
  if (list?.kind !== 'function') return;
  for (const parameter of list.parameters) {
    for (const derivation of parameter.declarator.derivations) {
      const length = derivation.kind === 'array' ? derivation.length : undefined;
      if (length) lowerForEffects(context, length);
    }
  }
}

function lowerBody(
  context: Context,
  node: FunctionNode,
  returns: CType,
  parameters: readonly Parameter[],
): void {
  const { builder, scope } = context;
  const addressTaken = new Set([...node.addressTaken, ...context.plain.addressedByAssembly]);
  context.function = { returns, parameters: [], addressTaken };
  if (plain(returns).kind === 'structure')
    context.function.resultAddress = variable(takeWord(context));
  for (const parameter of parameters) {
    if (plain(parameter.type).kind === 'void') continue;
    const place = receive(context, parameter);
    if (parameter.name) scope.declare('name', parameter.name, { kind: 'local', place });
  }
  evaluateLengths(context, node);
  lowerStatements(context, node.body.statements);
  builder.end(wayOut(context, resultAtEnd(context), siteOf(node.last)));
  context.labels.finish();
}

export function lowerFunction(context: Context, node: FunctionNode): void {
  const { builder, scope } = context;
  const { specifiers, declarator } = node;
  const list = declarator.derivations.at(-1);
  if (!declarator.name || list?.kind !== 'function') return;
  const name = declarator.name.text;
  context.owner = name;

  const base = readSpecifiers(context, specifiers, `<${name}>`);
  const returns = derivedType(context, base, declarator.derivations.slice(0, -1));
  const parameters = builder.unevaluated(() => readParameters(context, node, list));
  const prototype = isOldStyle(context, list) ? [] : parameters.map(({ type }) => type);
  const type: FunctionType = functionType(returns, prototype, list);
  const binding = linkedBinding(
    context,
    name,
    type,
    specifiers,
    attributesOf(specifiers, declarator),
  );
  scope.declare('name', name, binding);

  context.inBlock(() => lowerBody(context, node, returns, parameters));
  context.output.functions.push({
    symbol: binding.symbol,
    name,
    nameSite: siteOf(declarator.name),
    site: siteOf(node.first, node.last),
    body: {
      blocks: builder.finish(),
      variableCount: builder.variableCount,
      parameters: context.function.parameters.slice(),
    },
  });
}
