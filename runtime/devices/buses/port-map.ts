import type { PortBus, PortSize } from '../../cpu/contract';
import { hex } from '../../support/format';
import { InputError } from '../../support/input-error';
import type { PortRange } from './system-ports';

/** Its functions are called without a `this`. */
export interface PortDevice {
  read(offset: number, size: PortSize): number;
  write(offset: number, size: PortSize, value: number): void;
  /** Whether it takes 16 and 32 bits at once. If not, the bus splits such an access into bytes. */
  wide?: boolean;
}

interface Claim extends Required<PortDevice> {
  owner: string;
  first: number;
}

export const PORT_COUNT = 0x10000;

/** Decodes port addresses. */
export class PortMap implements PortBus {
  private readonly claimAt = new Uint16Array(PORT_COUNT);
  private readonly claims: Claim[] = [
    { owner: '', first: 0, wide: false, read: () => 0xff, write: () => {} },
  ];

  claim({ owner, first, count }: PortRange, { read, write, wide = false }: PortDevice): void {
    if (first + count > PORT_COUNT)
      throw new InputError(`The ports of ${owner} run past FFFF. Give it a lower "port".`);
    for (let port = first; port < first + count; port++) {
      const rival = this.claims[this.claimAt[port]].owner;
      if (rival)
        throw new InputError(
          `Port ${hex(port)} belongs to both ${rival} and ${owner}. ` +
            'Give the adapter another "port".',
        );
      this.claimAt[port] = this.claims.length;
    }
    this.claims.push({ owner, first, wide, read, write });
  }

  read(port: number, size: PortSize): number {
    const claim = this.claims[this.claimAt[port & 0xffff]];
    if (size === 1 || claim.wide) return claim.read((port & 0xffff) - claim.first, size);
    let value = 0;
    for (let byte = 0; byte < size; byte++) value |= this.read(port + byte, 1) << (8 * byte);
    return value >>> 0;
  }

  write(port: number, size: PortSize, value: number): void {
    const claim = this.claims[this.claimAt[port & 0xffff]];
    const offset = (port & 0xffff) - claim.first;
    if (size === 1) return claim.write(offset, 1, value & 0xff);
    if (claim.wide) return claim.write(offset, size, size === 2 ? value & 0xffff : value >>> 0);
    for (let byte = 0; byte < size; byte++) this.write(port + byte, 1, value >>> (8 * byte));
  }
}
