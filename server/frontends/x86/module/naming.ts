import { lastAtOrBefore } from '../../../../runtime/formats/code-range';
import type { ImageName, ModuleSymbol } from '../../../../runtime/formats/nlm/module';
import type { Target } from '../../../../runtime/x86/terms';
import { binary, constant, privateSymbol, type Expression } from '../../../graph/graph';
import { addTo } from '../../../support/collections';

export function plus(base: Expression, offset: number): Expression {
  return offset === 0 ? base : binary('+', base, constant(offset));
}

/** The reverse of `plus`. */
export function splitOffset(sum: Expression): { base: Expression; offset: number } {
  if (sum.kind === 'binary' && sum.operator === '+' && sum.right.kind === 'constant')
    return { base: sum.left, offset: sum.right.value };
  return { base: sum, offset: 0 };
}

/** Gives the addresses of one module the symbols under which the graph knows them. */
export class Naming {
  readonly imageSymbols: Record<ImageName, string>;
  private readonly sharedData: ModuleSymbol[];
  private readonly sharedFunctions = new Map<number, string[]>();

  /** `shared` are the names by which other units refer to this one. */
  constructor(
    private readonly unitName: string,
    shared: readonly ModuleSymbol[],
    private readonly isFunction: (offset: number) => boolean,
    private readonly nameOfFunction: (entry: number) => string,
  ) {
    this.imageSymbols = {
      code: privateSymbol('code', unitName),
      data: privateSymbol('data', unitName),
    };
    this.sharedData = shared.filter(({ image }) => image === 'data');
    this.sharedData.sort((first, second) => first.offset - second.offset);
    for (const { image, offset, name } of shared)
      if (image === 'code') addTo(this.sharedFunctions, offset, name);
  }

  /** The symbols that stand for everything up to the next one. */
  get images(): string[] {
    return [...Object.values(this.imageSymbols), ...this.sharedData.map(({ name }) => name)];
  }

  /** More than one where several global labels stand together. */
  symbolsOfFunction(entry: number): string[] {
    const names = this.sharedFunctions.get(entry);
    return names ?? [privateSymbol(this.nameOfFunction(entry), `${this.unitName}+${entry}`)];
  }

  /** Private labels are ignored, since assembly often puts one in the middle of a structure. */
  addressOf(target: Target): Expression {
    if (target.image === 'import') return symbolPlus(target.name, target.offset);
    const { image, offset } = target;
    if (image === 'code' && this.isFunction(offset))
      return symbolPlus(this.symbolsOfFunction(offset)[0], 0);
    const holder = image === 'data' ? this.sharedDataAt(offset) : undefined;
    if (holder) return symbolPlus(holder.name, offset - holder.offset);
    return symbolPlus(this.imageSymbols[image], offset);
  }

  private sharedDataAt(offset: number): ModuleSymbol | undefined {
    return this.sharedData[lastAtOrBefore(this.sharedData, offset, (symbol) => symbol.offset)];
  }
}

function symbolPlus(name: string, offset: number): Expression {
  return plus({ kind: 'symbol', name }, offset);
}
