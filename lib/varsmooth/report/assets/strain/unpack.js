// Unpacks the page's data, which page_data.py packed.

async function inflate(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function unpackPlanes(text, Type) {
  const planes = await inflate(text);
  const width = Type.BYTES_PER_ELEMENT, length = planes.length / width;
  const bytes = new Uint8Array(planes.length);
  for (let plane = 0; plane < width; plane++) {
    for (let at = 0; at < length; at++) bytes[at * width + plane] = planes[plane * length + at];
  }
  return new Type(bytes.buffer);
}

async function unpackTable({ names, positions, values }) {
  const table = {};
  for (const [name, text] of Object.entries(names)) {
    table[name] = new TextDecoder().decode(await inflate(text)).split("\n");
  }
  for (const [name, text] of Object.entries(positions)) {
    let sum = 0;
    table[name] = (await unpackPlanes(text, Float64Array)).map((step) => (sum += step));
  }
  for (const [name, text] of Object.entries(values)) {
    table[name] = await unpackPlanes(text, Float32Array);
  }
  return table;
}

const data = JSON.parse(document.getElementById("data").textContent);
const probes = await unpackTable(data.probes);
const segments = await unpackTable(data.segments);
const genes = data.genes ? await unpackTable(data.genes) : { gene: [] };

const ON_CHROMOSOME = { ...segments, position: probes.position };

// Returns the first row, from `first` on, whose value is at least `value`.
function bisect(sorted, value, first, stop) {
  while (first < stop) {
    const middle = (first + stop) >> 1;
    if (sorted[middle] < value) first = middle + 1;
    else stop = middle;
  }
  return first;
}

function* rowsFrom(first, stop, step = 1) {
  for (let row = first; row < stop; row += step) yield row;
}
