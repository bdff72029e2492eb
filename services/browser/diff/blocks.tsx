// Renders a long list of rows one block at a time, so that the page stays responsive. All rows end up in the DOM, so
// the browser's search finds them.
import type { ComponentChildren } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';

const ROWS_PER_BLOCK = 100;
const BLOCKS_PER_TURN = 4;

interface Props<Row> {
  readonly rows: readonly Row[];
  readonly draw: (row: Row, index: number) => ComponentChildren;
  /**
   * A key for everything that a row's rendering depends on. A block is re-rendered only if one of its rows' keys
   * changes.
   */
  readonly markOf?: (row: Row) => string;
}

function Block<Row>({ rows, first, draw, markOf }: Props<Row> & { first: number }) {
  const own = rows.slice(first, first + ROWS_PER_BLOCK);
  return useMemo(
    () => (
      <div class="block" style={{ containIntrinsicHeight: `auto ${own.length * 20}px` }}>
        {own.map((row, index) => draw(row, first + index))}
      </div>
    ),
    [markOf ? own.map(markOf).join() : rows],
  );
}

export function Blocks<Row>(props: Props<Row>) {
  const all = Math.ceil(props.rows.length / ROWS_PER_BLOCK);
  const [drawn, setDrawn] = useState(BLOCKS_PER_TURN);
  useEffect(() => {
    const timer = drawn < all ? setTimeout(() => setDrawn(drawn + BLOCKS_PER_TURN)) : undefined;
    return () => clearTimeout(timer);
  }, [drawn, all]);
  return (
    <>
      {Array.from({ length: Math.min(all, drawn) }, (_, block) => (
        <Block key={block} {...props} first={block * ROWS_PER_BLOCK} />
      ))}
    </>
  );
}
