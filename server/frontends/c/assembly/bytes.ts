import { decode } from '../../../../runtime/x86/decoder';
import { branchTarget, isInvalid } from '../../../../runtime/x86/instruction';
import { describeDecoded } from '../../../../runtime/x86/semantics/decoded';
import type { Site } from '../../../graph/graph';
import type { Item, Label, ListedInstruction } from './items';

/** Decodes the instructions that a statement spells as numbers. */
export function itemsOfBytes(bytes: Uint8Array, site: Site): Item[] {
  const items = new Map<number, Item>();
  const jumps = new Map<ListedInstruction, number>();
  let offset = 0;
  while (offset < bytes.length) {
    const instruction = decode(bytes.subarray(offset), offset);
    if (isInvalid(instruction)) {
      items.set(offset, { kind: 'unreadable', site });
      break;
    }
    const item: ListedInstruction = {
      kind: 'instruction',
      site,
      describe: (direction) => describeDecoded(instruction, direction),
      isGuess: instruction.name === 'Int',
    };
    items.set(offset, item);
    const target = branchTarget(instruction);
    if (target !== undefined) jumps.set(item, target);
    offset = instruction.next;
  }

  const labels = new Map<number, Label>();
  for (const [item, target] of jumps) {
    if (!items.has(target) && target !== bytes.length) continue;
    item.target = labels.get(target) ?? { kind: 'label' };
    labels.set(target, item.target);
  }
  const starts = [...items.keys(), bytes.length];
  return starts.flatMap((start) => [labels.get(start) ?? [], items.get(start) ?? []].flat());
}
