/** What a run tells its user: notes, warnings, progress and tables. */
@NullMarked
package org.dl4jebs.compress.internal.messages;

import org.jspecify.annotations.NullMarked;
