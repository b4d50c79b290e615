import type { Routine } from '../../spec/routine';
import { ROUTINES } from '../../spec/routines';
import type { ImageName, NlmModule, Site } from '../../formats/nlm/module';
import { Cursor } from '../../formats/dwarf/cursor';
import { decodeAt, type Instruction } from './decoder';

/** Unoptimised code loads a jump table's address this many bytes, at most, before it jumps through a register. */
const TABLE_LOAD_DISTANCE = 16;

/** A module's code as instructions, with what its fixups and imports say about them. */
export class MachineCode {
  /** What each relocated word points at, by the word's offset. */
  readonly pointers: Record<ImageName, Map<number, Site>> = { code: new Map(), data: new Map() };
  private readonly pointedAt: Record<ImageName, Set<number>> = { code: new Set(), data: new Set() };
  private readonly imports = new Map<number, string>();
  private readonly decoded = new Map<number, Instruction>();

  constructor(readonly module: NlmModule) {
    for (const { image, offset, target } of module.fixups) {
      if (offset + 4 > module[image].length) continue;
      const value = new Cursor(module[image], offset).unsigned(4);
      this.pointers[image].set(offset, { image: target, offset: value });
      this.pointedAt[target].add(value);
    }
    for (const { name, references } of module.imports) {
      for (const { image, offset, relative } of references)
        if (image === 'code' && relative) this.imports.set(offset, name);
    }
  }

  contains(offset: number): boolean {
    return offset >= 0 && offset < this.module.code.length;
  }

  at(offset: number): Instruction {
    let instruction = this.decoded.get(offset);
    if (!instruction) {
      instruction = decodeAt(this.module.code, offset);
      // The operand of a call to an import is not yet an address.
      if (this.importOf(instruction) !== undefined)
        instruction = { ...instruction, target: undefined };
      this.decoded.set(offset, instruction);
    }
    return instruction;
  }

  /** The import that a call or jump goes to. */
  importOf({ start, end, flow }: Instruction): string | undefined {
    return flow !== 'next' && end - start >= 5 ? this.imports.get(end - 4) : undefined;
  }

  callsNoReturn(instruction: Instruction): boolean {
    const name = this.importOf(instruction);
    return (
      name !== undefined &&
      (ROUTINES as Record<string, Routine | undefined>)[name]?.noReturn === true
    );
  }

  /** What the relocated words from `start` up to `end` point at. */
  pointersIn(start: number, end: number): Site[] {
    const sites: Site[] = [];
    for (let offset = start; offset + 4 <= end; offset++) {
      const site = this.pointers.code.get(offset);
      if (site) sites.push(site);
    }
    return sites;
  }

  /** Where an indirect jump can go, if it goes through a table. */
  jumpTableOf({ start, end, flow, target, memory }: Instruction): number[] {
    if (flow !== 'jump' || target !== undefined || memory === 'absolute') return [];
    const table = this.pointersIn(memory ? start : start - TABLE_LOAD_DISTANCE, end).at(-1);
    const targets: number[] = [];
    if (!table) return targets;
    // The table ends where something else that has an address begins.
    for (
      let offset = table.offset;
      offset === table.offset || !this.pointedAt[table.image].has(offset);
      offset += 4
    ) {
      const item = this.pointers[table.image].get(offset);
      if (item?.image !== 'code') break;
      targets.push(item.offset);
    }
    return targets;
  }

  /** Where control can go next without leaving the function. */
  successorsOf(instruction: Instruction): number[] {
    const { end, flow, target } = instruction;
    const continues =
      flow === 'next' || flow === 'branch' || (flow === 'call' && !this.callsNoReturn(instruction));
    const jumps =
      target === undefined || flow === 'call' ? this.jumpTableOf(instruction) : [target];
    return [...(continues ? [end] : []), ...jumps].filter((offset) => this.contains(offset));
  }
}
