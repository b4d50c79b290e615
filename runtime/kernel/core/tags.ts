import type { Arena } from '../../state/arena';
import type { Instance } from '../../state/record';
import { defineRow, Table } from '../../state/table';

const TagRow = defineRow({ owner: 'i32', signature: 'u32', description: { text: 80 } });
/** A resource tag: the name under which the OS accounts for one kind of a module's resources. */
export type Tag = Instance<typeof TagRow>;
export type Tags = Table<typeof TagRow.fields>;

export function createTags(arena: Arena): Tags {
  return new Table(arena, TagRow, 1024);
}
