import { viewOf } from '../../formats/bytes';
import type { ImageName, NlmModule } from '../../formats/nlm/module';
import type { Target } from '../terms';

/** What the loader would make each relocated word of a module point at. */
export class Relocations {
  /** By the word's offset. */
  readonly targets: Record<ImageName, Map<number, Target>> = { code: new Map(), data: new Map() };
  readonly pointedAt: Record<ImageName, Set<number>> = { code: new Set(), data: new Set() };

  constructor(module: NlmModule) {
    const views = { code: viewOf(module.code), data: viewOf(module.data) };
    const wordAt = (image: ImageName, offset: number): number =>
      offset + 4 <= views[image].byteLength ? views[image].getInt32(offset, true) : 0;
    for (const { image, offset, target } of module.fixups) {
      this.targets[image].set(offset, { image: target, offset: wordAt(image, offset) });
      this.pointedAt[target].add(wordAt(image, offset));
    }
    for (const { name, references } of module.imports) {
      for (const { image, offset, relative } of references) {
        // A relative reference counts from the end of its word, so the linker has stored -4.
        const distance = wordAt(image, offset) + (relative ? 4 : 0);
        this.targets[image].set(offset, { image: 'import', name, offset: distance });
      }
    }
  }

  isPointedAt(image: ImageName, offset: number): boolean {
    return this.pointedAt[image].has(offset);
  }

  /**
   * The code offsets in a table. It ends at a word that is no code address, or where something else
   * that has an address begins.
   */
  codeTableAt(table: Target, stride: number): number[] {
    const items: number[] = [];
    if (table.image === 'import' || stride < 4) return items;
    let offset = table.offset;
    do {
      const item = this.targets[table.image].get(offset);
      if (item?.image !== 'code') break;
      items.push(item.offset);
      offset += stride;
    } while (!this.isPointedAt(table.image, offset));
    return items;
  }
}
