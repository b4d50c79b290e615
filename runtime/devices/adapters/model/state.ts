import type { Registers, State } from '../../../include/nwmodel';
import type { Arena } from '../../../state/arena';
import { MEGABYTE } from '../../../support/text-file';
import type { RegisterView } from '../../contract';
import { plainObject, refuse } from './arguments';
import type { ModelCalls } from './calls';
import { viewsOf } from './registers';

export const MODEL_STATE_LIMIT = 16 * MEGABYTE;
const CELL_SIZE = Float64Array.BYTES_PER_ELEMENT;

/** A model's state fields and buffers. They are in the machine's memory, so they rewind with it. */
export class ModelState {
  private readonly records: { fields: Registers; initial: Registers }[] = [];
  private takenBytes = 0;

  constructor(
    private readonly arena: Arena,
    private readonly calls: ModelCalls,
  ) {}

  reset(): void {
    for (const { fields, initial } of this.records) Object.assign(fields, initial);
  }

  describe(): RegisterView[] {
    return this.records.flatMap(({ fields }) => viewsOf(fields));
  }

  createBuffer(length: number): Uint8Array {
    // The arena aligns each piece.
    this.takenBytes += Math.ceil(length / CELL_SIZE) * CELL_SIZE;
    if (this.takenBytes <= MODEL_STATE_LIMIT) return this.arena.bytes(length);
    throw new Error(
      `State and buffers may total ${MODEL_STATE_LIMIT / MEGABYTE} MB. Keep bulk data on a disk.`,
    );
  }

  createFields<Initial extends Record<string, number | boolean>>(initial: Initial): State<Initial> {
    const entries = Object.entries(plainObject('The state', initial));
    const bytes = this.createBuffer(entries.length * CELL_SIZE);
    const cells = new Float64Array(bytes.buffer, bytes.byteOffset, entries.length);
    const fields = {} as State<Initial>;
    for (const [index, [name, first]] of entries.entries())
      Object.defineProperty(fields, name, this.fieldOver(cells, index, name, first));
    this.records.push({ fields, initial: { ...initial } });
    return Object.seal(fields);
  }

  private fieldOver(
    cells: Float64Array,
    index: number,
    name: string,
    first: unknown,
  ): PropertyDescriptor {
    const label = `The state field "${name}"`;
    const type = typeof first;
    if (type !== 'number' && type !== 'boolean') refuse(label, 'a number or a boolean', first);
    return {
      enumerable: true,
      get: () => {
        // The memory is still zero on one thread and live on the next, and all must see the same.
        if (this.calls.phase === 'create') return first;
        return type === 'boolean' ? cells[index] !== 0 : cells[index];
      },
      set: this.calls.action('change state', (value: unknown) => {
        if (typeof value !== type) refuse(label, `a ${type}`, value);
        cells[index] = Number(value);
      }),
    };
  }
}
