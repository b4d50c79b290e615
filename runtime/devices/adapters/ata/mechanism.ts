import { MICROSECOND, MILLISECOND, SECOND } from '../../../spec/timing';
import type { Arena } from '../../../state/arena';
import type { Geometry } from '../../disks/geometry';

// A desktop drive of 1994: 4,500 rpm, about 12 ms for an average seek, and 2.4 MB/s off the
// platter.
export const COMMAND_OVERHEAD = 500 * MICROSECOND;
const SECTORS_PER_REVOLUTION = 63;
export const REVOLUTION = (60 * SECOND) / 4500;
export const SECTOR_TIME = REVOLUTION / SECTORS_PER_REVOLUTION;
const SHORTEST_SEEK = 3 * MILLISECOND;
const LONGEST_SEEK = 20 * MILLISECOND;

/** The arm and the platters. */
export class Mechanism {
  private readonly cylinder: Uint32Array;

  constructor(
    arena: Arena,
    private readonly geometry: Geometry,
  ) {
    this.cylinder = arena.words(1);
  }

  /**
   * Moves the arm, and returns how long that takes. It accelerates, so time grows as the root of
   * distance.
   */
  seek(sector: number): number {
    const { cylinders, heads, sectorsPerTrack } = this.geometry;
    const target = Math.min(cylinders, Math.floor(sector / (heads * sectorsPerTrack)));
    const distance = Math.abs(target - this.cylinder[0]);
    this.cylinder[0] = target;
    return distance === 0
      ? 0
      : SHORTEST_SEEK + (LONGEST_SEEK - SHORTEST_SEEK) * Math.sqrt((distance - 1) / cylinders);
  }

  /** The time at which the sector comes under the head, for a command given at `now`. */
  reach(sector: number, now: number): number {
    const settled = now + COMMAND_OVERHEAD + this.seek(sector);
    const angle = (sector % SECTORS_PER_REVOLUTION) * SECTOR_TIME;
    return settled + ((angle - (settled % REVOLUTION) + REVOLUTION) % REVOLUTION);
  }
}
