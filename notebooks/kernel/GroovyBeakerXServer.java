package com.twosigma.beakerx.groovy.kernel;

import com.twosigma.beakerx.kernel.KernelFunctionality;
import com.twosigma.beakerx.kernel.restserver.BeakerXServer;
import com.twosigma.beakerx.kernel.restserver.RESTAction;
import com.twosigma.beakerx.kernel.restserver.impl.GetUrlArgHandler;

/**
 * Takes the place of BeakerX's class of this name, which starts a web server on every network
 * interface with no password. Only BeakerX's browser extension calls that server, and it is not
 * installed, so this class starts none.
 */
public final class GroovyBeakerXServer implements BeakerXServer {
  public GroovyBeakerXServer(GetUrlArgHandler unused) {}

  @Override
  public BeakerXServer get(KernelFunctionality kernel) {
    return this;
  }

  @Override
  public String getURL() {
    return "";
  }

  @Override
  public void addPostMapping(String path, RESTAction action) {}
}
