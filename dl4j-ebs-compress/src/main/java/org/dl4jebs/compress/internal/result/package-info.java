/** What a job found, and the JSON, the text and the files that are made from it. */
@NullMarked
package org.dl4jebs.compress.internal.result;

import org.jspecify.annotations.NullMarked;
