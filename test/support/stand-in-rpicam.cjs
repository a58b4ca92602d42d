// SPDX-License-Identifier: Apache-2.0
// Plays rpicam-vid and rpicam-still, after the options in the source of rpicam-apps 1.13.
// Arguments: the folder of its state, `vid` or `still`, and then the real program's.
const fs = require('node:fs');
const net = require('node:net');

const [folder, kind, ...args] = process.argv.slice(2);
const [WHOLE, FLOAT] = [/^\d+$/, /^\d+(\.\d+)?(e-?\d+)?$/];
const TIME = /^\d+(\.\d+)?(min|sec|s|ms|us|ns)?$/;
const SWITCH = 'switch';
const OPTIONS = {
  nopreview: SWITCH,
  flush: SWITCH,
  width: WHOLE,
  height: WHOLE,
  quality: WHOLE,
  timeout: TIME,
  shutter: TIME,
  gain: FLOAT,
  framerate: FLOAT,
  awbgains: /^[\d.]+,[\d.]+$/,
  output: /./,
  metadata: /./,
  'metadata-format': /^(json|txt)$/,
  'buffer-count': WHOLE,
  'autofocus-mode': /^(default|manual|auto|continuous)$/,
  ...(kind === 'vid' ? { codec: /^(h264|libav|mjpeg|yuv420)$/ } : { immediate: SWITCH }),
};

function fail(text) {
  console.error(`ERROR: *** ${text} ***`);
  note({ refused: text });
  process.exit(255);
}

function note(entry) {
  fs.appendFileSync(`${folder}/runs`, `${JSON.stringify({ pid: process.pid, kind, ...entry })}\n`);
}

function parse() {
  const given = {};
  while (args.length > 0) {
    const flag = args.shift();
    const name = flag.replace(/^--/, '');
    if (!Object.hasOwn(OPTIONS, name)) fail(`unrecognised option '${flag}'`);
    if (name in given) fail(`option '${flag}' cannot be specified more than once`);
    given[name] = OPTIONS[name] === SWITCH || args.shift();
    if (given[name] !== true && !OPTIONS[name].test(given[name])) fail(`bad value for '${flag}'`);
  }
  if (given.width % 2 || given.height % 2) fail('both width and height must be even');
  return given;
}

const options = parse();
const frameMs = 1000 / (options.framerate ?? 30);

// What is not fixed follows the light, and an exposure is cut to fit into a frame of video.
function exposure() {
  const light = Number(fs.readFileSync(`${folder}/light`, 'utf8'));
  const wanted = Number(options.shutter ?? 0) || 8000 / light;
  return {
    shutter: kind === 'vid' ? Math.min(wanted, 1000 * frameMs) : wanted,
    gain: Number(options.gain ?? 0) || 2 / light,
    awbgains: options.awbgains ?? `${1 + light / 2},1.25`,
  };
}

// The values go in a comment. The size goes in the header alone, so only the file's own decodes.
function jpeg() {
  const image = fs.readFileSync(`${folder}/image.jpg`);
  const header = image.indexOf('ffc0', 'hex');
  image.writeUInt16BE(Number(options.height ?? 480), header + 5);
  image.writeUInt16BE(Number(options.width ?? 640), header + 7);
  const comment = Buffer.from(`....${JSON.stringify(exposure())}`);
  comment.writeUInt32BE(0xfffe0000 + comment.length - 2);
  return Buffer.concat([image.subarray(0, 2), comment, image.subarray(2)]);
}

function writeFrame() {
  if (options.output === '-') {
    const isJpeg = kind === 'still' || options.codec === 'mjpeg';
    process.stdout.write(isJpeg ? jpeg() : Buffer.from('000000016764', 'hex'));
  }
  if (options.metadata !== '-' || options['metadata-format'] !== 'txt') return;
  const { shutter, gain, awbgains } = exposure();
  const colour = awbgains.split(',').map((it) => Number(it).toFixed(6));
  console.log(`ExposureTime=${shutter}\nAnalogueGain=${gain.toFixed(6)}\nDigitalGain=1.000244`);
  console.log(`ColourGains=[ ${colour.join(', ')} ]\n`);
}

// It runs ten times as fast as the real one, and is slow to let go of the camera.
function run() {
  note({ options });
  process.on('SIGTERM', () => setTimeout(() => process.exit(), 100));
  process.stdout.on('error', () => {});
  const end = () => process.stdout.write('', () => process.exit());
  if (kind === 'still') {
    writeFrame();
    return end();
  }
  setInterval(writeFrame, Math.min(frameMs / 10, 20));
  const timeout = Number(options.timeout ?? 5000);
  if (timeout > 0) setTimeout(end, Math.min(timeout / 10, 150));
}

// Linux frees an abstract socket when its holder dies, as it does a camera.
const holder = net.createServer().on('error', () => fail('failed to acquire camera imx219'));
holder.listen(`\0${folder}`, run);
