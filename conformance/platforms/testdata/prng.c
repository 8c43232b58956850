/* bcryptprimitives.dll for Wine 8, which lacks it. Go's runtime takes its random numbers from there. */
unsigned char SystemFunction036(void *buffer, unsigned long length);

__declspec(dllexport) int ProcessPrng(void *buffer, unsigned long long length) {
  return SystemFunction036(buffer, (unsigned long)length);
}

/* With its own entry point it needs no C runtime, which would take a minute to compile. */
int DllMainCRTStartup(void *module, unsigned long reason, void *reserved) { return 1; }
