import { viewOf } from '../../formats/bytes';
import type { ObjectFile } from '../linker/object-file';

/** NASM has no option to map a path, so the name in its one unit of DWARF is replaced afterwards. */
export function replaceUnitName(object: ObjectFile, from: string, to: string): void {
  const unit = object.sections.find(({ name }) => name === '.debug_info');
  const start = unit ? Buffer.from(unit.data).indexOf(from) : -1;
  if (!unit || start < 0) return;
  const growth = Buffer.byteLength(to) - Buffer.byteLength(from);
  unit.data = Buffer.concat([
    unit.data.subarray(0, start),
    Buffer.from(to),
    unit.data.subarray(start + Buffer.byteLength(from)),
  ]);
  unit.size += growth;
  viewOf(unit.data).setUint32(0, unit.size - 4, true);
  for (const relocation of unit.relocations)
    if (relocation.offset > start) relocation.offset += growth;
}
