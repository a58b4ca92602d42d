// SPDX-License-Identifier: Apache-2.0
import Mustache from 'mustache';
import { range } from '../../../core/d3';
import type { RasterFormat } from '../raster';

const TEMPLATE = `<?xml version="1.0" encoding="UTF-8"?>
<OME xmlns="{{{schema}}}" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
 xsi:schemaLocation="{{{schema}}} {{{schema}}}/ome.xsd" Creator="node-red-openflexure">
<Image ID="Image:0" Name="{{title}}">
<Pixels ID="Pixels:0" DimensionOrder="XYCZT" Type="uint{{bitDepth}}" BigEndian="false"
 Interleaved="{{isInterleaved}}" SizeX="{{width}}" SizeY="{{height}}"
 SizeC="{{sizeC}}" SizeZ="{{slices}}" SizeT="{{sizeT}}"
{{#sizes}}
 PhysicalSize{{axis}}="{{microns}}" PhysicalSize{{axis}}Unit="&#181;m"
{{/sizes}}
>
{{#channels}}
<Channel ID="Channel:0:{{index}}"{{#name}} Name="{{name}}"{{/name}} SamplesPerPixel="{{colours}}"/>
{{/channels}}
<TiffData IFD="0" PlaneCount="{{planeCount}}"/>
{{#planes}}
<Plane TheC="{{channel}}" TheZ="{{slice}}" TheT="{{time}}" DeltaT="{{seconds}}" DeltaTUnit="s"/>
{{/planes}}
</Pixels>
</Image>
</OME>`;

/** What an OME-TIFF says of itself. */
export interface OmeDescription extends RasterFormat {
  title: string;
  channels: readonly string[];
  slices: number;
  /** The seconds since the scan's start, for each time point. */
  times: readonly number[];
  micronsPerPixel?: number | undefined;
  micronsPerSlice?: number | undefined;
}

/** Where a page lies in its file. */
export interface PlaneIndex {
  channel: number;
  slice: number;
  time: number;
}

/** Lists a file's pages in their order. */
export function planesOf({ channels, slices, times }: OmeDescription): PlaneIndex[] {
  return times.flatMap((_, time) =>
    range(slices).flatMap((slice) => channels.map((_, channel) => ({ channel, slice, time }))),
  );
}

/** Writes the OME-XML of a file with one image. */
export function omeXml(description: OmeDescription): string {
  const { title, channels, colours, times, micronsPerPixel, micronsPerSlice } = description;
  const planes = planesOf(description);
  const sizes = Object.entries({ X: micronsPerPixel, Y: micronsPerPixel, Z: micronsPerSlice });
  return Mustache.render(TEMPLATE, {
    ...description,
    schema: 'http://www.openmicroscopy.org/Schemas/OME/2016-06',
    title: xmlText(title),
    isInterleaved: colours > 1,
    sizeC: channels.length * colours,
    sizeT: times.length,
    sizes: sizes.flatMap(([axis, microns]) => (microns ? [{ axis, microns }] : [])),
    channels: channels.map((name, index) => ({ index, name: xmlText(name) })),
    planeCount: planes.length,
    planes: planes.map((plane) => ({ ...plane, seconds: times[plane.time] })),
  });
}

// XML has no way to write these, not even escaped.
function xmlText(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, ' ');
}
