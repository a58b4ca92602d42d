// SPDX-License-Identifier: Apache-2.0
// Preloaded into the real ffmpeg and v4l2-ctl, this makes the file $WEBCAM answer as a V4L2 webcam.
// The file holds the controls, and after them the buffers. With $WEBCAM_JPEG the webcam sends that
// image, with its controls in a comment; without, it has only YUYV.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <linux/videodev2.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { AUTO_COLOUR, GAIN, COLOUR, AUTO_EXPOSURE, EXPOSURE, CONTROLS };
enum { BUFFERS = 32, BUFFER_BYTES = 1 << 16, WIDTH = 160, HEIGHT = 120 };

static const struct v4l2_query_ext_ctrl controls[CONTROLS] = {
  {V4L2_CID_AUTO_WHITE_BALANCE, V4L2_CTRL_TYPE_BOOLEAN, "White Balance, Automatic", 0, 1, 1, 1},
  {V4L2_CID_GAIN, V4L2_CTRL_TYPE_INTEGER, "Gain", 0, 255, 1, 0},
  {V4L2_CID_WHITE_BALANCE_TEMPERATURE, V4L2_CTRL_TYPE_INTEGER, "White Balance Temperature", 2000,
   6500, 1, 4000},
  {V4L2_CID_EXPOSURE_AUTO, V4L2_CTRL_TYPE_MENU, "Auto Exposure", 0, 3, 1, 3},
  {V4L2_CID_EXPOSURE_ABSOLUTE, V4L2_CTRL_TYPE_INTEGER, "Exposure Time, Absolute", 3, 2047, 1, 250},
};
static int values[CONTROLS], queued[BUFFERS];

static int refuse(int code) { return errno = code, -1; }

static void load(int fd) {
  if (pread(fd, values, sizeof values, 0) < 0) abort();
  if (values[AUTO_EXPOSURE] != 1) values[EXPOSURE] = 156, values[GAIN] = 32;
  if (values[AUTO_COLOUR]) values[COLOUR] = 4600;
}

static int control(int fd, unsigned id, int *value, int is_write) {
  int i = 0;
  while (i < CONTROLS && controls[i].id != id) i++;
  if (i == CONTROLS) return refuse(EINVAL);
  load(fd);
  if (!is_write) return *value = values[i], 0;
  if (getenv("WEBCAM_STUBBORN")) return refuse(EPIPE);
  if (*value < controls[i].minimum || *value > controls[i].maximum) return refuse(ERANGE);
  if (i == EXPOSURE && values[AUTO_EXPOSURE] != 1) return refuse(EACCES);
  if (i == COLOUR && values[AUTO_COLOUR]) return refuse(EACCES);
  return pwrite(fd, value, sizeof *value, i * sizeof *value) < 0 ? -1 : 0;
}

static int describe(struct v4l2_query_ext_ctrl *query) {
  unsigned id = query->id & V4L2_CTRL_ID_MASK, is_next = query->id & V4L2_CTRL_FLAG_NEXT_CTRL;
  for (int i = 0; i < CONTROLS; i++) {
    if (is_next ? controls[i].id <= id : controls[i].id != id) continue;
    *query = controls[i];
    query->elems = 1, query->elem_size = sizeof(int);
    return 0;
  }
  return refuse(EINVAL);
}

static int expose(int fd, struct v4l2_buffer *buffer) {
  static unsigned char frame[BUFFER_BYTES];
  unsigned index = 0, length = WIDTH * HEIGHT * 2;
  while (index < BUFFERS && !queued[index]) index++;
  if (index == BUFFERS) return refuse(EINVAL);
  usleep(10000);
  load(fd);
  memset(frame, 128, length);
  if (getenv("WEBCAM_JPEG")) {
    const char *form = "{\"auto\":%d,\"exposure\":%d,\"gain\":%d,\"kelvin\":%d}";
    int is_auto = values[AUTO_EXPOSURE] != 1 || values[AUTO_COLOUR];
    int text = sprintf((char *)frame + 6, form, is_auto, values[EXPOSURE], values[GAIN],
                       values[COLOUR]);
    memcpy(frame, (unsigned char[]){0xff, 0xd8, 0xff, 0xfe, 0, text + 2}, 6);
    FILE *image = fopen(getenv("WEBCAM_JPEG"), "rb");
    fseek(image, 2, SEEK_SET);
    length = 6 + text + fread(frame + 6 + text, 1, BUFFER_BYTES - 256, image);
    fclose(image);
  }
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  queued[index] = 0;
  buffer->index = index, buffer->bytesused = length;
  buffer->timestamp = (struct timeval){now.tv_sec, now.tv_nsec / 1000};
  return pwrite(fd, frame, length, (index + 1) * BUFFER_BYTES) < 0 ? -1 : 0;
}

static int answer(int fd, unsigned request, void *data) {
  struct v4l2_capability *capability = data;
  struct v4l2_pix_format *format = &((struct v4l2_format *)data)->fmt.pix;
  struct v4l2_buffer *buffer = data;
  struct v4l2_control *one = data;
  struct v4l2_ext_controls *many = data;
  switch (request) {
  case VIDIOC_QUERYCAP:
    memset(capability, 0, sizeof *capability);
    capability->capabilities = capability->device_caps = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING;
    return 0;
  case VIDIOC_S_FMT:
    if (flock(fd, LOCK_EX | LOCK_NB)) return refuse(EBUSY);
    format->width = WIDTH, format->height = HEIGHT, format->field = V4L2_FIELD_NONE;
    format->pixelformat = getenv("WEBCAM_JPEG") ? V4L2_PIX_FMT_MJPEG : V4L2_PIX_FMT_YUYV;
    return 0;
  case VIDIOC_G_PARM:
    ((struct v4l2_streamparm *)data)->parm.capture.timeperframe = (struct v4l2_fract){1, 100};
    return 0;
  case VIDIOC_G_INPUT: return *(int *)data = 0;
  case VIDIOC_ENUMINPUT: case VIDIOC_STREAMON: case VIDIOC_STREAMOFF: return 0;
  case VIDIOC_ENUMSTD: case VIDIOC_QUERYMENU: return refuse(EINVAL);
  case VIDIOC_REQBUFS:
    ((struct v4l2_requestbuffers *)data)->count = BUFFERS;
    return ftruncate(fd, (BUFFERS + 1) * BUFFER_BYTES);
  case VIDIOC_QUERYBUF:
    buffer->length = BUFFER_BYTES, buffer->m.offset = (buffer->index + 1) * BUFFER_BYTES;
    return 0;
  case VIDIOC_QBUF: return queued[buffer->index] = 1, 0;
  case VIDIOC_DQBUF: return expose(fd, buffer);
  case VIDIOC_QUERY_EXT_CTRL: return describe(data);
  case VIDIOC_G_CTRL: case VIDIOC_S_CTRL:
    return control(fd, one->id, &one->value, request == VIDIOC_S_CTRL);
  case VIDIOC_G_EXT_CTRLS: case VIDIOC_S_EXT_CTRLS:
    for (unsigned i = 0; i < many->count; i++) {
      int value = many->controls[i].value;
      many->error_idx = i;
      if (control(fd, many->controls[i].id, &value, request == VIDIOC_S_EXT_CTRLS)) return -1;
      many->controls[i].value = value;
    }
    return 0;
  default: return refuse(ENOTTY);
  }
}

int ioctl(int fd, unsigned long request, void *data) {
  struct stat opened, webcam;
  int is_known = getenv("WEBCAM") && !fstat(fd, &opened) && !stat(getenv("WEBCAM"), &webcam);
  if (is_known && opened.st_dev == webcam.st_dev && opened.st_ino == webcam.st_ino) {
    return answer(fd, request, data);
  }
  return ((int (*)(int, unsigned long, void *))dlsym(RTLD_NEXT, "ioctl"))(fd, request, data);
}

// v4l2-ctl looks a device's kind up by its number, which for a plain file is 0:0.
FILE *fopen64(const char *path, const char *mode) {
  if (strcmp(path, "/sys/dev/char/0:0/uevent")) {
    return ((FILE *(*)(const char *, const char *))dlsym(RTLD_NEXT, "fopen64"))(path, mode);
  }
  FILE *file = tmpfile();
  fputs("DEVNAME=video0\n", file);
  rewind(file);
  return file;
}
