/** The commands, each of which hands its flags to the library and prints the result. */
@NullMarked
package org.dl4jebs.cli.internal.commands;

import org.jspecify.annotations.NullMarked;
