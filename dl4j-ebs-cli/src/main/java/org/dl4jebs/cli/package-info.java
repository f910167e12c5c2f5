/** The {@code ebs} command. Its flags and output are the interface; its Java classes are not. */
@NullMarked
package org.dl4jebs.cli;

import org.jspecify.annotations.NullMarked;
