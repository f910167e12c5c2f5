package org.dl4jebs.compress.internal.messages;

import org.dl4jebs.compress.ProgressListener;

/** The command's listener, whose user gives flags where a Java user calls methods. */
public interface CommandListener extends ProgressListener {}
