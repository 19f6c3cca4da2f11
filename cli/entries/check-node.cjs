// @ts-check
// Stops with one clear line on a Node.js that is too old. `npm start` runs this before anything is installed or
// compiled, so it is plain JavaScript, in syntax that old versions can read.
const minimum = require("../../package.json").engines.node.replace(">=", "");

if (process.versions.node.localeCompare(minimum, "en", { numeric: true }) < 0) {
  console.error(`faas-admit: found Node.js ${process.versions.node}, expected ${minimum} or newer`);
  process.exit(2);
}
