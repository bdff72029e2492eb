// Types for the block decoder inside unbzip2-stream. It is used directly because the package's stream has no
// back-pressure.
declare module 'unbzip2-stream/lib/bzip2.js' {
  type Bits = (count: number | null) => number;
  const decoder: {
    header(bits: Bits): number;
    decompress(bits: Bits, emit: (byte: number) => void, work: Int32Array, size: number, crc: number): number | null;
  };
  export default decoder;
}
