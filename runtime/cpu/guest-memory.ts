import type { ByteRange } from '../state/arena';
import { Protection } from './contract';
import {
  FULL_RUN,
  PROTECTION_BITS,
  READABLE_RUN,
  RUN_BASE,
  SHADOW_MARGIN,
  WATCH_BITS,
  WATCH_READS,
  WATCH_WRITES,
  allows,
  attributesOf,
  encode,
  isRun,
} from './shadow';

const PAGE = 0x10000;
/**
 * Lies between RAM and its shadow. The odd size keeps a byte and its shadow out of one set of the
 * host's cache.
 */
const HEADER_SIZE = 0x840;
const CODE_VERSION_OFFSET = 0x100;
const SPLIT_LOCK_OFFSET = 0x200;
/**
 * After the shadow, a byte for each of these pages says that it has had a watch. Nothing clears it,
 * so it survives a rewind.
 */
const WATCH_PAGE_SHIFT = 15;
const FOUR_FULL_RUNS = FULL_RUN * 0x01010101;
const SINGLE_BYTES = Array.from({ length: 256 }, (_, value) => Buffer.from([value]));

function wholePages(bytes: number): number {
  return Math.ceil(bytes / PAGE) * PAGE;
}

/**
 * Guest RAM and what guest code may do with each byte of it. Guest address 0 is byte 0 of the
 * WebAssembly memory.
 */
export class GuestMemory {
  /** How much of the WebAssembly memory, from its start, this class owns. */
  static bytesFor(ramBytes: number): number {
    return 2 * wholePages(ramBytes) + PAGE;
  }

  readonly bytes: Uint8Array;
  readonly view: DataView;
  readonly shadowStart: number;
  /** Held during a locked instruction whose operand no single host instruction can cover. */
  readonly splitLock: Int32Array;
  private readonly shadow: Uint8Array;
  private readonly shadowBuffer: Buffer;
  private readonly shadowWords: Int32Array;
  private readonly everWatched: Uint8Array;
  private readonly version: Int32Array;

  constructor(
    readonly wasm: WebAssembly.Memory,
    readonly size: number,
  ) {
    const { buffer } = wasm;
    const header = wholePages(size);
    this.bytes = new Uint8Array(buffer, 0, size);
    this.view = new DataView(buffer, 0, size);
    this.version = new Int32Array(buffer, header + CODE_VERSION_OFFSET, 1);
    this.splitLock = new Int32Array(buffer, header + SPLIT_LOCK_OFFSET, 1);
    this.shadowStart = header + HEADER_SIZE;
    this.shadow = new Uint8Array(buffer, this.shadowStart, size + SHADOW_MARGIN);
    this.shadowBuffer = Buffer.from(buffer, this.shadowStart, size);
    this.shadowWords = new Int32Array(buffer, this.shadowStart, Math.ceil(size / 4));
    this.everWatched = new Uint8Array(
      buffer,
      this.shadowStart + this.shadow.length,
      (size >>> WATCH_PAGE_SHIFT) + 1,
    );
  }

  /** Keeps the watches in the range. Any part of it outside RAM is ignored. */
  protect(address: number, length: number, protection: Protection): void {
    for (let end = Math.min(address + length, this.size); end > address;) {
      const unwatched = this.afterLastWatch(address, end);
      this.protectUnwatched(unwatched, end, protection);
      end = unwatched;
      while (end > address && this.isWatched(end - 1)) end--;
      this.change(end, unwatched, WATCH_BITS, protection);
    }
  }

  protectionAt(address: number): Protection {
    const isInRam = address >= 0 && address < this.size;
    return isInRam ? attributesOf(this.shadow[address]) & PROTECTION_BITS : Protection.None;
  }

  /**
   * The first address in the range that guest code could not access, or -1. Watches do not count.
   */
  firstDenied(address: number, length: number, writes: boolean): number {
    return this.firstRefused(address, length, writes, PROTECTION_BITS);
  }

  /** The first address in the range at which the access would exit as Guarded, or -1. */
  firstGuarded(address: number, length: number, writes: boolean): number {
    return this.firstRefused(address, length, writes, PROTECTION_BITS | WATCH_BITS);
  }

  /** Makes such accesses exit as Guarded, besides those that are watched already. */
  watch(address: number, length: number, reads: boolean, writes: boolean): void {
    const added = (reads ? WATCH_READS : 0) | (writes ? WATCH_WRITES : 0);
    const end = Math.min(address + length, this.size);
    this.everWatched.fill(1, address >>> WATCH_PAGE_SHIFT, ((end - 1) >>> WATCH_PAGE_SHIFT) + 1);
    this.change(address, end, PROTECTION_BITS | WATCH_BITS, added);
  }

  unwatch(address: number, length: number): void {
    this.change(address, Math.min(address + length, this.size), PROTECTION_BITS, 0);
  }

  /**
   * Call this after changing code, or which bytes are Code. Every processor notices at its next
   * run.
   */
  codeChanged(): void {
    Atomics.add(this.version, 0, 1);
  }

  get codeVersion(): number {
    return this.version[0];
  }

  /**
   * Where the contents, protection and watches of those addresses are. A byte's shadow also
   * describes the bytes after it, so ranges that adjoin must be restored to the same moment.
   */
  stateRanges(start: number, end: number): ByteRange[] {
    return [
      { start, end },
      { start: this.shadowStart + start, end: this.shadowStart + end },
    ];
  }

  private firstRefused(
    address: number,
    length: number,
    writes: boolean,
    considered: number,
  ): number {
    for (let at = address; at < address + length;) {
      if (at >= this.size) return at;
      const shadow = this.shadow[at];
      if (isRun(shadow)) at += shadow - RUN_BASE;
      else if (allows(shadow & considered, writes)) at++;
      else return at;
    }
    return -1;
  }

  private isWatched(address: number): boolean {
    return (attributesOf(this.shadow[address]) & WATCH_BITS) !== 0;
  }

  /** Where the last stretch of a range that holds no watch starts. */
  private afterLastWatch(start: number, end: number): number {
    while (end > start) {
      const page = (end - 1) >>> WATCH_PAGE_SHIFT;
      if (!this.everWatched[page]) {
        end = page << WATCH_PAGE_SHIFT;
        continue;
      }
      const word = this.shadowWords[(end - 1) >>> 2];
      if (word === 0 || word === FOUR_FULL_RUNS) end = (end - 1) & ~3;
      else if (this.isWatched(end - 1)) return end;
      else end--;
    }
    return start;
  }

  private protectUnwatched(start: number, end: number, protection: Protection): void {
    if (end - start <= READABLE_RUN) return this.change(start, end, 0, protection);
    // Only the last bytes depend on what follows the range. The others all have one shadow.
    let tail = end - READABLE_RUN;
    this.change(tail, end, 0, protection, tail);
    if (protection === Protection.Data) {
      for (let run = this.shadow[tail] + 1; run <= FULL_RUN && tail > start; run++) {
        tail--;
        this.shadow[tail] = run;
      }
    }
    this.fillShadow(start, tail, this.shadow[tail]);
    this.change(start, start + 1, 0, protection);
  }

  private fillShadow(start: number, end: number, value: number): void {
    // A typed array fills shared memory a byte at a time, but a Buffer given a pattern uses the C
    // library.
    if (end - start > 256) this.shadowBuffer.fill(SINGLE_BYTES[value], start, end);
    else for (let at = start; at < end; at++) this.shadow[at] = value;
  }

  /**
   * Sets the attributes of a range, then mends the shadows before it that look into it, down to
   * `lowest`.
   */
  private change(start: number, end: number, kept: number, added: number, lowest = 0): void {
    if (start >= end) return;
    const { shadow } = this;
    for (let at = end - 1; at >= lowest; at--) {
      const old = shadow[at];
      const attributes = at < start ? attributesOf(old) : (attributesOf(old) & kept) | added;
      const fresh = encode(attributes, shadow, at);
      if (fresh !== old) shadow[at] = fresh;
      else if (at <= start - READABLE_RUN) return;
    }
  }
}
