import { inlineAssembly } from './assembly';
import type { Dice } from './dice';
import type { Helpers } from './helpers';
import type { Scope, Tools } from './scope';
import { plainBytesOf, type Scalar } from './types';

/** The driver is interrupted this often, and a function makes at most this many probes. */
export const TURNS = 8;

/** Statements over the variables of one function. Each has one side effect at a time. */
export class Statements {
  private readonly dice: Dice;
  private readonly helpers: Helpers;
  private readonly isOpen: boolean;
  private probes = 0;

  constructor(
    private readonly scope: Scope,
    { dice, helpers, isOpen }: Tools,
  ) {
    this.dice = dice;
    this.helpers = helpers;
    this.isOpen = isOpen;
  }

  /**
   * Exactly one of its two sleeps runs. Other code may change memory during a sleep, so each probe
   * has a turn of its own, and returns.
   */
  probe(): string {
    const { dice, scope } = this;
    const condition = dice.oneOf(
      () => scope.condition(1),
      () => `PARITY(${scope.scalar(1, true).text})`,
      () => `PARITY(${scope.scalar(0).text})`,
      () => `PARITY(${scope.value(2)})`,
    );
    const turn = this.probes++ % TURNS;
    const ending = this.isOpen && dice.oneIn(4) ? '' : ' return;';
    return `if (turn == ${turn}) { if (${condition})\n  SLEEP;\nelse\n  SLEEP;${ending} }`;
  }

  any(depth: number): string {
    return this.dice.oneOf(
      () => this.assignment(),
      () => this.assignment(),
      () => this.update(),
      () => this.storeByHelper(),
      () => this.storeNearPointer(),
      () => this.copy(),
      () => this.blockRoutine(),
      () => this.redirect(),
      () => this.reread(),
      () => this.assembly(),
      () => (depth > 0 ? this.choice(depth - 1) : undefined),
      () => (depth > 0 && this.isOpen ? this.loop(depth - 1) : undefined),
    );
  }

  private assignment(): string {
    return `${this.scope.scalar(2).text} = +${this.scope.value(2)};`;
  }

  private update(): string {
    const { dice, scope } = this;
    const { text, type } = scope.scalar(1);
    const mayOverflow = type.isSigned && type.bytes >= 4;
    if (!mayOverflow && dice.oneIn(3)) return `(${text})${dice.pick(['++', '--'])};`;
    const operator = dice.pick(['+=', '-=', '*=', '&=', '|=', '^=']);
    return `${text} ${operator} (${type.bytes === 8 ? 'u64' : 'u32'})${scope.value(1)};`;
  }

  private storeByHelper(): string | undefined {
    const { dice, scope, helpers } = this;
    const cast = dice.oneIn(2) ? scope.reinterpreted() : undefined;
    if (cast) return `${helpers.get('Store', cast.type)}(${cast.text}, ${scope.value(1)});`;
    const type = scope.pointee(['scalar']);
    if (!type) return undefined;
    const store = helpers.get('Store', type);
    const passed = `(${scope.address(type)}, ${scope.value(1)});`;
    if (!dice.oneIn(3)) return store + passed;
    return `{ void (*store)(${type.name} *, ${type.name}) = ${store}; store${passed} }`;
  }

  /** Through a pointer into the middle of an array. */
  private storeNearPointer(): string | undefined {
    const { dice, scope, helpers } = this;
    const array = this.arrayOfScalars();
    if (!array) return undefined;
    const middle = 1 + dice.below(array.length - 1);
    const pointer = `&${array.text}[${middle}]`;
    const index = dice.below(array.length) - middle;
    return dice.oneOf(
      () => `${helpers.get('StoreBefore', array.of)}(${pointer}, ${scope.value(1)});`,
      () => `${helpers.get('StoreAt', array.of)}(${pointer}, ${index}, ${scope.value(1)});`,
      () => `${scope.scalar(0).text} = ${helpers.get('LoadAt', array.of)}(${pointer}, ${index});`,
    );
  }

  private copy(): string | undefined {
    const { dice, scope, helpers } = this;
    const type = scope.pointee(['struct', 'union']);
    if (!type) return undefined;
    const [to, from] = dice.list(2, () => scope.address(type, 0));
    const literal = `(${type.name})${scope.initializer(type, () => scope.seed())}`;
    return dice.oneOf(
      () => `*${to} = *${from};`,
      () => `*${to} = ${literal};`,
      () => `*${to} = ${helpers.get('Same', type)}(*${from});`,
      () => `*${to} = ${helpers.get('Load', type)}(${from});`,
      () => `${helpers.get('Store', type)}(${to}, ${literal});`,
      () => `${helpers.get(dice.pick(['Copy', 'Swap'] as const), type)}(${to}, ${from});`,
    );
  }

  private blockRoutine(): string | undefined {
    const { dice, scope } = this;
    const to = scope.find(({ type, isBitField }) => plainBytesOf(type) > 1 && !isBitField);
    if (!to) return undefined;
    const from = scope.find(
      (each) => plainBytesOf(each.type) > 0 && !each.isBitField && each.variable !== to.variable,
      true,
    );
    const offset = dice.below(plainBytesOf(to.type));
    const bytes = 1 + dice.below(plainBytesOf(to.type) - offset);
    const start = `(u8 *)&${to.text} + ${offset}`;
    if (!from || dice.oneIn(2)) return `memset(${start}, ${scope.value(0)}, ${bytes});`;
    return `memcpy(${start}, &${from.text}, ${Math.min(bytes, plainBytesOf(from.type))});`;
  }

  private redirect(): string | undefined {
    const { dice, scope, helpers } = this;
    const variables = scope.pointers.filter(({ isConstant }) => !isConstant);
    if (variables.length === 0) return undefined;
    const { text, target } = dice.pick(variables);
    if (dice.oneIn(2)) return `${text} = ${scope.address(target)};`;
    return `${helpers.get('Point', target)}(&${text}, ${scope.address(target)});`;
  }

  /** A helper writes what may hold the scalar that it reads. */
  private reread(): string | undefined {
    const { scope, helpers } = this;
    const read = scope.find(({ type, isBitField }) => type.kind === 'scalar' && !isBitField);
    if (read?.type.kind !== 'scalar') return undefined;
    const holder = scope.find(
      ({ text, type }) => type.kind !== 'array' && `${read.text}.`.startsWith(`${text}.`),
    );
    if (!holder || holder.type.kind === 'array') return undefined;
    const { type } = holder;
    const value = `(${type.name})${scope.initializer(type, () => scope.seed())}`;
    const call = `${helpers.reread(read.type, type)}(&${read.text}, &${holder.text}, ${value})`;
    return `{ u64 both = ${call}; ${scope.scalar(0).text} = both; }`;
  }

  private assembly(): string {
    const { dice, scope } = this;
    const operands = `u32 a = ${scope.value(0)}, d = ${scope.value(0)};`;
    return `{ ${operands} ${inlineAssembly(dice)} ${scope.scalar(0).text} = a ^ d >> 8 ^ d; }`;
  }

  private choice(depth: number): string {
    const { dice, scope } = this;
    const inner = () => this.any(depth);
    if (!dice.oneIn(3)) return `if ${scope.condition(1)} { ${inner()} } else { ${inner()} }`;
    const cases = dice.list(4, (value) => `case ${value}: ${inner()}${dice.pick([' break;', ''])}`);
    return `switch (${scope.value(1)} & 7) { ${cases.join(' ')} default: ${inner()} }`;
  }

  private loop(depth: number): string | undefined {
    const { dice, scope, helpers } = this;
    const array = this.arrayOfScalars();
    const most = Math.min(array?.length ?? 4, 4);
    const bound = dice.oneIn(2) ? `${1 + dice.below(most)}` : `(${scope.value(0)} & ${most - 1})`;
    if (array && dice.oneIn(3))
      return `${helpers.get('Fill', array.of)}(${array.text}, ${bound}, ${scope.value(0)});`;
    const counter = `i${depth}`;
    scope.inputs.push(counter);
    const stepped = array && dice.oneIn(2) ? `${array.text}[${counter}] ^= ${scope.value(1)};` : '';
    const body = `${stepped} ${this.any(depth)} ${dice.oneIn(3) ? this.probe() : ''}`;
    scope.inputs.pop();
    const header = dice.oneIn(2)
      ? `int ${counter} = 0; ${counter} < ${bound}; ${counter}++`
      : `int ${counter} = ${bound}; ${counter}--;`;
    return `for (${header}) { ${body} }`;
  }

  private arrayOfScalars(): { text: string; of: Scalar; length: number } | undefined {
    const place = this.scope.find(({ type }) => type.kind === 'array' && type.of.kind === 'scalar');
    if (place?.type.kind !== 'array' || place.type.of.kind !== 'scalar') return undefined;
    return { text: place.text, of: place.type.of, length: place.type.length };
  }
}
