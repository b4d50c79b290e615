// The sizes of types, whose structures are defined in a scope and may rest on a missing header.
import { alignmentOf, sizeOf, strideOf, type Measure } from '../../../../../runtime/c/layout';
import { innermostElement, plain, type CType } from '../../../../../runtime/c/types';
import type { Structures } from '../../../../graph/graph';
import type { Scope } from '../../scope/scope';

/** What a type from a missing header is taken for. */
const ASSUMED_SIZE = 4;

export class Sizes {
  constructor(private readonly scope: Scope) {}

  private readonly measure: Measure = (type) =>
    type.kind === 'unknown' ? ASSUMED_SIZE : this.scope.inFile('extent', type.tag)?.size;

  /** The size to lay out, copy and step by. */
  assumed(type: CType): number | undefined {
    return sizeOf(type, this.measure);
  }

  /** Whether its size rests on a guess. */
  isAssumed(type: CType): boolean {
    const element = innermostElement(type);
    if (element.kind !== 'structure') return element.kind === 'unknown';
    return this.scope.inFile('extent', element.tag)?.isAssumed ?? true;
  }

  /** What `sizeof` gives. */
  exact(type: CType): number | undefined {
    return this.isAssumed(type) ? undefined : strideOf(type, this.measure);
  }

  stride(type: CType): number | undefined {
    return innermostElement(type).kind === 'unknown' ? undefined : strideOf(type, this.measure);
  }

  alignment(type: CType): number {
    const alignment = alignmentOf(type, (inner) =>
      inner.kind === 'unknown' ? undefined : this.scope.inFile('extent', inner.tag)?.alignment,
    );
    return alignment ?? ASSUMED_SIZE;
  }

  /** Of a structure, or an array of them. A type from a missing header may be one. */
  structuresIn(type: CType): Structures | undefined {
    const element = innermostElement(type);
    if (element.kind === 'structure')
      return this.scope.inFile('structures', element.tag) ?? [element.tag];
    return element.kind === 'unknown' && element.name !== '' ? [element.name] : undefined;
  }

  /** How many words it takes as an argument. A structure goes by its address. */
  wordsOf(type: CType): number {
    const bare = plain(type);
    return bare.kind === 'integer' || bare.kind === 'float' ? Math.ceil(bare.size / 4) : 1;
  }
}
