export interface PortRange {
  owner: string;
  first: number;
  count: number;
}

/** The ports of the motherboard's own chips. */
export const SYSTEM_PORTS = {
  masterPic: { owner: 'the first interrupt controller', first: 0x20, count: 2 },
  timer: { owner: 'the interval timer', first: 0x40, count: 4 },
  systemControl: { owner: 'the system control port', first: 0x61, count: 1 },
  cmos: { owner: 'the CMOS', first: 0x70, count: 2 },
  slavePic: { owner: 'the second interrupt controller', first: 0xa0, count: 2 },
  elcr: { owner: 'the edge/level control registers', first: 0x4d0, count: 2 },
} satisfies Record<string, PortRange>;
