/* Runs the calls that CallRecorder.java wrote to a file on every instruction set of this CPU, and
 * demands the recorded memory afterwards, byte for byte. It enters the library as a JVM does.
 * Takes the file, and the least number of instruction sets that it must find. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bare_jni.h"
#include "call.h"

#define NATIVE(name) Java_org_dl4jebs_bd_internal_kernel_simd_NativeLibrary_##name
jint NATIVE(callBytes)(jni, jobject);
jlong NATIVE(kernels)(jni, jobject, jint instruction_set);
jboolean NATIVE(supports)(jni, jobject, jint instruction_set, jint operation);
jint NATIVE(run)(jni, jobject, jlong kernels, jlong arguments, jlong scratch);
jobject NATIVE(allocate)(jni, jobject, jint bytes);
void NATIVE(free)(jni, jobject, jlong address);

/* Here a buffer is its own address. */
static jobject wrap(jni env, void *address, jlong capacity) {
  (void)env, (void)capacity;
  return address;
}

static const struct jni_table table = {.NewDirectByteBuffer = wrap}, *const jvm = &table;
static FILE *recording;

static uint8_t *allocate(int bytes) { return (uint8_t *)NATIVE(allocate)(&jvm, NULL, bytes); }
static void release(void *memory) { NATIVE(free)(&jvm, NULL, (intptr_t)memory); }

enum { MOST_BUFFERS = 256, MOST_CALLS = 64, POINTERS = offsetof(call, operation) / sizeof(void *) };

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
  require(bytes && fread(bytes, 1, size, recording) == (size_t)size, "the recording is cut short",
          -1);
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

/* Who can run a step, as in CallRecorder.java. */
enum { ALL, AVX2_ALONE, ALL_BUT_AVX2 };

/* Returns the number of instruction sets that ran it. */
static int replay_step(int step, int audience) {
  buffer buffers[MOST_BUFFERS];
  int buffer_count = read_int();
  require(buffer_count <= MOST_BUFFERS, "too many buffers", step);
  for (buffer *b = buffers; b < buffers + buffer_count; b++) {
    b->size = read_int();
    b->before = read_int() ? read_bytes(b->size) : NULL;
    b->after = read_bytes(b->size);
    b->live = allocate(b->size);
  }
  uint8_t *scratch = allocate(read_int() + 1);
  call calls[MOST_CALLS];
  int call_count = read_int(), sets = 0;
  require(call_count <= MOST_CALLS, "too many calls", step);
  for (int i = 0; i < call_count; i++) read_call(calls + i, buffers);

  for (int set = AVX512; set <= NEON; set++) {
    jlong kernels = NATIVE(kernels)(&jvm, NULL, set);
    if (!kernels || !NATIVE(supports)(&jvm, NULL, set, calls[0].operation)) continue;
    if (audience == (set == AVX2 ? ALL_BUT_AVX2 : AVX2_ALONE)) continue;
    /* AVX-512's tiles are wider than the bands of a grouped layer that was planned for NEON. */
    if (set == AVX512 && audience == ALL_BUT_AVX2 && calls[0].offsets) continue;
    sets++;
    for (buffer *b = buffers; b < buffers + buffer_count; b++) {
      memcpy(b->live, b->before ? b->before : b->after, b->size);
    }
    for (int i = 0; i < call_count; i++) {
      int32_t result = NATIVE(run)(&jvm, NULL, kernels, (intptr_t)(calls + i), (intptr_t)scratch);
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
    free(b->before), free(b->after), release(b->live);
  }
  release(scratch);
  return sets;
}

int main(int count, char **arguments) {
  require(count == 3 && (recording = fopen(arguments[1], "rb")), "there is no recording", -1);
  require(NATIVE(callBytes)(&jvm, NULL) == sizeof(call), "the library has another layout", -1);
  int steps = 0, replays = 0, least = atoi(arguments[2]);
  int own = NATIVE(kernels)(&jvm, NULL, AVX2) ? AVX2_ALONE : ALL_BUT_AVX2;
  for (int next; (next = getc(recording)) != EOF; steps++) {
    ungetc(next, recording);
    int audience = read_int(), sets = replay_step(steps, audience);
    require(sets >= least || (audience != ALL && audience != own), "too few instruction sets",
            steps);
    replays += sets;
  }
  require(replays > 0, "the recording is empty", 0);
  printf("%d replays of %d steps agree\n", replays, steps);
  return 0;
}
