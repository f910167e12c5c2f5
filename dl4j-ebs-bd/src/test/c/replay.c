/* Runs the calls that CallRecorder.java wrote to standard input on every instruction set of this
 * CPU, and demands the recorded memory afterwards, byte for byte. Takes the number of instruction
 * sets that it must find. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "call.h"

enum { MOST_BUFFERS = 16, MOST_CALLS = 8, POINTERS = offsetof(call, operation) / sizeof(void *) };

typedef struct {
  int size;
  uint8_t *before, *after, *live;
} buffer;

static void require(int condition, const char *problem, int step) {
  if (condition) return;
  fprintf(stderr, "replay: %s at step %d\n", problem, step);
  exit(1);
}

static uint8_t *read_bytes(int size) {
  uint8_t *bytes = malloc(size);
  require(bytes && fread(bytes, 1, size, stdin) == (size_t)size, "the recording is cut short", -1);
  return bytes;
}

static int32_t read_int(void) {
  uint8_t *bytes = read_bytes(4);
  uint32_t value = (uint32_t)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
  free(bytes);
  return (int32_t)value;
}

static void read_call(call *c, const buffer *buffers) {
  uint8_t *bytes = read_bytes(sizeof *c);
  for (int i = 0; i < POINTERS; i++) {
    int index = read_int(), offset = read_int();
    uint8_t *pointer = index < 0 ? NULL : buffers[index].live + offset;
    memcpy(bytes + i * sizeof pointer, &pointer, sizeof pointer);
  }
  memcpy(c, bytes, sizeof *c);
  free(bytes);
}

/* Returns the number of instruction sets that ran it. */
static int replay_step(int step) {
  buffer buffers[MOST_BUFFERS];
  int buffer_count = read_int();
  require(buffer_count <= MOST_BUFFERS, "too many buffers", step);
  for (buffer *b = buffers; b < buffers + buffer_count; b++) {
    b->size = read_int();
    b->before = read_int() ? read_bytes(b->size) : NULL;
    b->after = read_bytes(b->size);
    b->live = malloc(b->size);
  }
  uint8_t *scratch = aligned_alloc(ROW_BYTES, (read_int() / ROW_BYTES + 1) * ROW_BYTES);
  call calls[MOST_CALLS];
  int call_count = read_int(), sets = 0;
  require(call_count <= MOST_CALLS, "too many calls", step);
  for (int i = 0; i < call_count; i++) read_call(calls + i, buffers);

  for (int set = AVX512; set <= NEON; set++) {
    const kernel_set *kernels = ebs_kernels(set);
    if (!kernels) continue;
    sets++;
    for (buffer *b = buffers; b < buffers + buffer_count; b++) {
      memcpy(b->live, b->before ? b->before : b->after, b->size);
    }
    for (int i = 0; i < call_count; i++) {
      int32_t result = kernels->run(calls + i, scratch);
      if (calls[i].operation == NORMALIZE) {
        int32_t largest = 0, *bits = (int32_t *)calls[i].input;
        for (int k = 0; k < calls[i].planes * calls[i].height * calls[i].width; k++) {
          if ((bits[k] & INT32_MAX) > largest) largest = bits[k] & INT32_MAX;
        }
        require(result == largest, "the largest magnitude differs", step);
      }
    }
    for (buffer *b = buffers; b < buffers + buffer_count; b++) {
      require(!memcmp(b->live, b->after, b->size), "memory differs", step);
    }
  }
  for (buffer *b = buffers; b < buffers + buffer_count; b++) {
    free(b->before), free(b->after), free(b->live);
  }
  free(scratch);
  return sets;
}

int main(int count, char **arguments) {
  int steps = 0, expected = count > 1 ? atoi(arguments[1]) : 1;
  for (int next; (next = getchar()) != EOF; steps++) {
    ungetc(next, stdin);
    require(replay_step(steps) == expected, "another number of instruction sets", steps);
  }
  require(steps > 0, "the recording is empty", 0);
  printf("%d steps agree on %d instruction set(s)\n", steps, expected);
  return 0;
}
