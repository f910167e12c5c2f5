/* What the kernels ask of each system. Its functions are declared here, so that no SDK is needed.
 */
#include "call.h"

#if defined(_WIN32)

void *_aligned_malloc(size_t bytes, size_t alignment);
void _aligned_free(void *memory);

static void *reserve(size_t bytes) { return _aligned_malloc(bytes, ROW_BYTES); }
static void release(void *memory) { _aligned_free(memory); }

#else

enum { HUGE_PAGE = 2 << 20, MADV_HUGEPAGE = 14 };
int posix_memalign(void **memory, size_t alignment, size_t bytes);
int madvise(void *memory, size_t bytes, int advice);
void free(void *memory);

static void *reserve(size_t bytes) {
  void *memory;
  if (posix_memalign(&memory, bytes >= HUGE_PAGE ? HUGE_PAGE : ROW_BYTES, bytes)) return NULL;
#if defined(__linux__)
  if (bytes >= HUGE_PAGE) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return memory;
}

static void release(void *memory) { free(memory); }

#endif

#if defined(__linux__)

enum { MOST_PROCESSORS = 1024 };
typedef struct {
  uint64_t words[MOST_PROCESSORS / 64];
} processors;

int sched_getcpu(void);
int sched_getaffinity(int thread, size_t bytes, processors *allowed);
int sched_setaffinity(int thread, size_t bytes, const processors *allowed);

static int current_processor(void) { return sched_getcpu(); }

static void leave_processor(unsigned processor) {
  processors allowed;
  if (processor >= MOST_PROCESSORS || sched_getaffinity(0, sizeof allowed, &allowed)) return;
  processors others = allowed;
  others.words[processor / 64] &= ~((uint64_t)1 << processor % 64);
  /* An empty set is refused. */
  if (!sched_setaffinity(0, sizeof others, &others)) sched_setaffinity(0, sizeof allowed, &allowed);
}

#else

static int current_processor(void) { return -1; }
static void leave_processor(unsigned processor) { (void)processor; }

#endif
