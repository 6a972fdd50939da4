# Linked into every test guest: calls `main`, then stops the machine. The functions follow the C convention.
.section .entry, "ax"
.globl _start, power_off, put_char, print, print_hex
_start: call    main

# Asks the keyboard controller for a reset, which also ends `qemu -no-reboot`.
power_off:
        mov     $0xfe, %al
        out     %al, $0x64
1:      cli
        hlt
        jmp     1b

put_char:
        mov     $0x3fd, %edx
1:      in      %dx, %al
        test    $0x20, %al
        jz      1b
        mov     4(%esp), %al
        mov     $0x3f8, %edx
        out     %al, %dx
        ret

print:  mov     4(%esp), %ecx
1:      cmpb    $0, (%ecx)
        jz      2f
        push    (%ecx)
        call    put_char
        pop     %eax
        inc     %ecx
        jmp     1b
2:      ret

# Eight digits.
print_hex:
        mov     $28, %ecx
1:      mov     4(%esp), %eax
        shr     %cl, %eax
        and     $15, %eax
        push    digits(%eax)
        call    put_char
        pop     %eax
        sub     $4, %ecx
        jns     1b
        ret

digits: .ascii  "0123456789abcdef"
