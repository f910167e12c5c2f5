/** The process around a command: its streams, signals, exit codes and failures. */
@NullMarked
package org.dl4jebs.cli.internal.terminal;

import org.jspecify.annotations.NullMarked;
