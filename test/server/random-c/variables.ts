import { placesIn, type Place } from './places';
import type { Scope, Tools } from './scope';
import { declare, type Type, type Types } from './types';

/** Declares the variables of one function, each with a value before the first statement runs. */
export class Variables {
  readonly globals: string[] = [];
  /** The start of the function. */
  readonly prologue: string[] = [];
  private readonly globalPlaces: Place[] = [];
  private count = 0;

  constructor(
    private readonly scope: Scope,
    private readonly tools: Tools,
    /** Makes the names of globals unique. */
    private readonly suffix: string,
    types: Types,
  ) {
    const { dice } = tools;
    // Two of one type can be copied, and aliased.
    const twice = types.any();
    for (const type of [twice, twice, types.scalar(), types.any()]) {
      if (dice.oneIn(2)) this.addLocal(type);
      else this.addGlobal(type);
    }
    if (dice.oneIn(2)) this.addTable(types.any());
    for (let left = dice.below(3); left > 0; left--) this.addPointer();
    if (dice.oneIn(3)) this.addPointerInData();
  }

  private name(stem: string): string {
    return `${stem}${this.count++}${this.suffix}`;
  }

  private addPlaces(variable: string, type: Type, isConstant = false): Place[] {
    const places = placesIn({ text: variable, variable, type, isConstant });
    this.scope.places.push(...places);
    return places;
  }

  private seeded(type: Type): string {
    return this.scope.initializer(type, () => this.scope.seed());
  }

  private addLocal(type: Type): void {
    const name = this.name('local');
    this.prologue.push(`${declare(type, name)} = ${this.seeded(type)};`);
    this.addPlaces(name, type);
  }

  private addGlobal(type: Type): void {
    const name = this.name('global');
    this.globals.push(`${this.tools.dice.pick(['', 'static '])}${declare(type, name)};`);
    const literal = `(${declare(type, '').trim()})${this.seeded(type)}`;
    const isArray = type.kind === 'array';
    const value = type.kind === 'scalar' ? this.seeded(type) : literal;
    this.prologue.push(
      isArray ? `memcpy(${name}, (${literal}), sizeof ${name});` : `${name} = ${value};`,
    );
    this.globalPlaces.push(...this.addPlaces(name, type));
  }

  private addTable(type: Type): void {
    const name = this.name('table');
    const contents = this.scope.initializer(type, () => this.scope.constant());
    this.globals.push(`const ${declare(type, name)} = ${contents};`);
    this.addPlaces(name, type, true);
  }

  /** In a local, in a global, or in a field of either. */
  private addPointer(): void {
    const { dice } = this.tools;
    const target = this.scope.pointee();
    if (!target) return;
    const name = this.name('pointer');
    const isField = dice.oneIn(2);
    const type = isField ? `struct { int tag; ${target.name} *to; }` : `${target.name} *`;
    const text = isField ? `${name}.to` : name;
    (dice.oneIn(2) ? this.prologue : this.globals).push(`${type} ${name};`);
    this.prologue.push(`${text} = ${this.scope.address(target, 0)};`);
    this.scope.pointers.push({ text, target });
  }

  private addPointerInData(): void {
    const { dice } = this.tools;
    const addressable = this.globalPlaces.filter((place) => !place.isBitField);
    const target = addressable.length > 0 ? dice.pick(addressable).type : undefined;
    if (!target || target.kind === 'array') return;
    const fitting = addressable.filter(({ type }) => type === target);
    const name = this.name('pointers');
    const items = dice.list(2, () => `&${dice.pick(fitting).text}`);
    // What earlier interrupts have left in a variable does not come from constants.
    const isConstant = !this.tools.isOpen || dice.oneIn(2);
    const qualifier = isConstant ? 'const ' : '';
    this.globals.push(`${target.name} *${qualifier}${name}[2] = { ${items.join(', ')} };`);
    const text = `${name}[${this.scope.seed()} & 1]`;
    this.scope.pointers.push({ text, target, isConstant: true });
  }
}
