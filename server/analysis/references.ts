import { findRoutine, isRoutineName } from '../../runtime/spec/routines';
import type { Body, Call, Expression, Instruction, Site, Terminator } from './graph';

/** A symbol that a function names, whether or not any path gets there. */
export interface Reference {
  symbol: string;
  isCall: boolean;
  site?: Site;
  spelled: boolean;
}

function operandsOf(step: Instruction | Terminator): (Expression | undefined)[] {
  switch (step.op) {
    case 'call':
      return step.target.kind === 'symbol' ? [...step.arguments] : [step.target, ...step.arguments];
    case 'store':
      return [step.address, step.value];
    case 'port':
      return [step.port, step.value, step.count];
    case 'branch':
      return [step.condition];
    default:
      return ['value' in step ? step.value : undefined];
  }
}

export function partsOf(expression: Expression): Expression[] {
  switch (expression.kind) {
    case 'member':
      return [expression.base];
    case 'element':
      return [expression.base, expression.index];
    case 'load':
      return [expression.address];
    case 'binary':
      return [expression.left, expression.right];
    default:
      return [];
  }
}

/** Every expression in a step, nested ones included. */
export function expressionsOf(step: Instruction | Terminator): Expression[] {
  const found = operandsOf(step).filter((operand) => operand !== undefined);
  for (const expression of found) found.push(...partsOf(expression));
  return found;
}

export function directTarget(step: Instruction | Terminator): (Call & { target: { kind: 'symbol' } }) | undefined {
  return step.op === 'call' && step.target.kind === 'symbol' ? (step as Call & { target: { kind: 'symbol' } }) : undefined;
}

const cache = new WeakMap<Body, Reference[]>();
const nameCache = new WeakMap<Body, Names>();

/** The same, each name once. */
export interface Names {
  called: readonly string[];
  named: readonly string[];
  /** It calls through a pointer, or schedules an event. */
  runsCode: boolean;
  routinesNamed: readonly string[];
}

export function namesIn(body: Body): Names {
  let names = nameCache.get(body);
  if (!names) {
    const symbols = (isCall: boolean): string[] => [
      ...new Set(
        referencesOf(body)
          .filter((other) => other.isCall === isCall)
          .map(({ symbol }) => symbol),
      ),
    ];
    const [called, named] = [symbols(true), symbols(false)];
    const runsCode =
      body.blocks.some((block) => block.instructions.some((step) => step.op === 'call' && !directTarget(step))) ||
      called.some((name) => findRoutine(name)?.schedules);
    nameCache.set(body, (names = { called, named, runsCode, routinesNamed: named.filter(isRoutineName) }));
  }
  return names;
}

export function referencesOf(body: Body): readonly Reference[] {
  let references = cache.get(body);
  if (references) return references;
  references = [];
  for (const block of body.blocks) {
    for (const step of [...block.instructions, block.end]) {
      const call = directTarget(step);
      if (call)
        references.push({
          symbol: call.target.name,
          isCall: true,
          site: call.nameSite ?? call.site,
          spelled: call.nameSite !== undefined,
        });
      for (const expression of expressionsOf(step)) {
        if (expression.kind !== 'symbol') continue;
        const site = expression.site ?? ('site' in step ? step.site : undefined);
        references.push({ symbol: expression.name, isCall: false, site, spelled: expression.spelled === true });
      }
    }
  }
  cache.set(body, references);
  return references;
}
