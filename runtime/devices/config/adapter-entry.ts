import { hex } from '../../support/format';
import type { PortRange } from '../buses/system-ports';
import { CASCADE_LINE } from '../chips/pic-8259';
import type { DiskConfig } from '../contract';
import type { DiskReader } from './disk-config';
import type { Setting } from './setting';

/** Ports below it belong to the motherboard. */
export const FIRST_ADAPTER_PORT = 0x100;

/** What the entries of one machine have in common, or compete for. */
export interface SharedResources {
  /** Where paths start. */
  folder: string;
  ports: PortRange[];
  disks: DiskReader;
}

function overlap(left: PortRange, right: PortRange): boolean {
  return left.first < right.first + right.count && right.first < left.first + left.count;
}

/** One entry of "adapters", with readers for the keys that cards have alike. */
export class AdapterEntry {
  constructor(
    readonly setting: Setting,
    /** How many entries come before it. */
    readonly index: number,
    /** How many of those are of its own type. */
    readonly indexInType: number,
    private readonly shared: SharedResources,
  ) {}

  irq(): number | undefined {
    const irq = this.setting.get('irq');
    if (irq.value === CASCADE_LINE)
      irq.fail(
        'Line 2 joins the two interrupt controllers. A card set to IRQ 2 arrives on 9; write 9.',
      );
    return irq.integer(3, 15);
  }

  disks(most: number): DiskConfig[] | undefined {
    const disks = this.setting.get('disks').list(most);
    return disks?.map((disk) => this.shared.disks.read(disk));
  }

  file(key: string): string | undefined {
    return this.setting.get(key).existingFile(this.shared.folder);
  }

  /** If they are taken, the error is put on `key`. */
  claimPorts(key: string, range: PortRange): void {
    const setting = this.setting.get(key);
    const rival = this.shared.ports.find((taken) => overlap(taken, range));
    if (rival) {
      const port = hex(Math.max(rival.first, range.first));
      setting.fail(
        `Port ${port} already belongs to ${rival.owner}. Choose another ${setting.label}.`,
      );
    }
    this.shared.ports.push(range);
  }
}
