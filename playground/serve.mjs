// Serves the built page on loopback: serve.mjs [PORT]. With no port it takes a free one.
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname } from "node:path";

const folder = new URL("../dist/playground/", import.meta.url);
const types = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};
const files = new Map(readdirSync(folder).map((name) => [`/${name}`, readFileSync(new URL(name, folder))]));

const server = createServer((request, response) => {
  const path = request.url.replace(/\?.*/, "").replace(/^\/$/, "/index.html");
  if (!files.has(path)) return response.writeHead(404).end();
  response.writeHead(200, { "content-type": types[extname(path)], "cache-control": "no-cache" }).end(files.get(path));
});

function fail(error) {
  console.error(`The playground cannot be served: ${error.message}`);
  process.exit(1);
}

try {
  server.on("error", fail).listen(Number(process.argv[2] ?? 0), "127.0.0.1", () => {
    console.log(`The playground is at http://127.0.0.1:${server.address().port}/ (Ctrl-C stops it)`);
  });
} catch (error) {
  fail(error);
}
