package org.dl4jebs.cli.internal.terminal;

import java.util.Locale;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.messages.Wording;

/** Names the library's settings as the command line has them. */
public final class Flags implements Wording {
  @Override
  public String nameOf(Setting setting) {
    String name = setting.name().toLowerCase(Locale.ROOT).replace('_', '-');
    if (name.endsWith("-job")) {
      return "'ebs " + name.replace("-job", "'");
    }
    return setting == Setting.QUICK_RECIPE ? "--recipe quick" : "--" + name;
  }
}
