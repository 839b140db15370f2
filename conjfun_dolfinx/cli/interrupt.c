/* End the process at Ctrl-C, even while compiled code runs. */
#include <signal.h>
#include <unistd.h>

static void leave(int number) { _exit(128 + number); }

void leave_at_interrupt(void) { signal(SIGINT, leave); }
