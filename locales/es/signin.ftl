# Model-written translation. No native speaker has reviewed it.

signin-title = Iniciar sesión
signin-submit = Iniciar sesión
signin-passkey = Entrar con llave de acceso
signin-password = Usar una contraseña
signin-email = Enviarme un código
signin-provider = Continuar con { $provider }
signin-trouble = ¿No puedes entrar?
password-title = Escribe tu contraseña
password-forgot = ¿Has olvidado tu contraseña?

signup-title = Crear una cuenta
signup-text = Te enviaremos un código para comprobar que la dirección es tuya.
signup-have-account = Ya tengo una cuenta

code-title = Revisa tu correo
code-text = Si { $email } se puede usar aquí, recibirás un mensaje con un código y un enlace. Sirven durante 15 minutos.
code-label = Código de 8 dígitos
code-resend = Volver a enviarlo
code-resent = Solicitado de nuevo. Los códigos anteriores siguen sirviendo.

provider-again = Intentarlo de nuevo
provider-another-way = Entrar de otra forma
provider-back-title = Un momento
provider-back-text = { $provider } ha confirmado quién eres.
provider-confirm-title = Confirma tu dirección de correo
provider-confirm-text = La primera vez que usas { $provider } aquí, comprobamos que { $email } es tuya. Si alguna cuenta tiene esta dirección, { $provider } servirá después para entrar en ella.
provider-other-address = ¿Tu cuenta tiene otra dirección? Entra como de costumbre y vincula { $provider } en los ajustes de tu cuenta.
provider-code-text = Si { $email } se puede usar aquí, hay un código en camino. Sirve durante 15 minutos. Si no llega, entra de otra forma o pregunta a quien administra el sitio.
provider-refused-title = No has entrado con { $provider }
provider-refused-text = La solicitud se canceló o { $provider } la rechazó. Aquí no ha cambiado nada.
provider-stale-title = Ese intento ha caducado
provider-stale-text = Tardó demasiado, ya se terminó o empezó en otro navegador. Comprueba que este navegador guarda cookies y empieza de nuevo.
provider-failed-title = { $provider } no funciona en este momento
provider-failed-text = No hemos recibido de { $provider } una respuesta que podamos usar. Si sigue pasando, avisa a quien administra el sitio.
provider-busy-title = Demasiados intentos
provider-busy-text = Espera un minuto y vuelve a intentarlo.
provider-no-address-title = { $provider } no nos ha dado ninguna dirección de correo
provider-no-address-text = La primera vez necesitamos una. Entra o crea una cuenta de otra forma y vincula { $provider } en los ajustes de tu cuenta.
provider-unknown-title = Ninguna cuenta usa este acceso de { $provider }
provider-unknown-text = Si tienes una cuenta, entra como de costumbre y vincula { $provider } en sus ajustes. Si no, pide una invitación a quien administra el sitio.
provider-taken-title = Ya está vinculado a otra cuenta
provider-taken-text = Este acceso de { $provider } abre otra cuenta aquí. Entra con él y desvincúlalo allí primero.
provider-too-many-title = Demasiadas cuentas vinculadas
provider-too-many-text = Desvincula primero una en los ajustes de tu cuenta.
provider-high-title = Esta cuenta necesita su llave de acceso
provider-high-text = Tiene protección alta, así que { $provider } no la abre. Si has perdido tus llaves de acceso, pide ayuda desde la página de inicio de sesión.
provider-disabled-title = Esta cuenta está desactivada
provider-disabled-text = Ponte en contacto con quien administra el sitio.

totp-title = Escribe el código de tu aplicación
totp-text = Abre la aplicación de autenticación que configuraste para esta cuenta.
totp-label = Código de tu aplicación de autenticación
totp-no-app = No tengo la aplicación
totp-lost-title = Sin tu aplicación
totp-lost = Un código de recuperación puede sustituir al de la aplicación, y una llave de acceso no necesita ninguno. Si no tienes nada de eso, pide ayuda al administrador del sitio.
totp-ask-administrator = Si ya no tienes la aplicación, entra con una llave de acceso o pide ayuda al administrador del sitio.

link-setup-title = Configurar { $site }
link-setup-text = Este enlace crea la primera cuenta de administración. Escribe tu dirección de correo y crea tu llave de acceso.
link-enrol-title = Te damos la bienvenida a { $site }
link-enrol-text = Continúa para elegir cómo iniciar sesión. Este enlace sirve una sola vez.
link-recover-title = Recupera tu cuenta
link-recover-text = Continúa para iniciar sesión y crear una llave de acceso nueva. Este enlace sirve una sola vez.
link-email-sign-in-title = Inicia sesión en { $site }
link-email-sign-in-text = Continúa solo si has pedido tú este enlace.
link-other-browser = Pediste este enlace en otro navegador. Para seguir allí, escribe en ese navegador el código del correo. Para entrar aquí, escribe tu dirección.
link-type-address = Escribe la dirección a la que se envió este enlace.
link-dead-title = Este enlace ya no sirve
link-dead-text = Ya se usó o ha caducado. Pide uno nuevo en la página de inicio de sesión o a quien te lo envió.

offer-title = Crea tu llave de acceso
offer-faster-title = Entra más rápido la próxima vez
offer-text = Con una llave de acceso entras con tu huella, tu cara o tu bloqueo de pantalla. No hay nada que recordar, y un sitio falso no puede robarla.
offer-create = Crear una llave de acceso
offer-new-password = Elegir una contraseña nueva
offer-use-email = Prefiero usar el correo

name-title = Llave de acceso creada
name-no-pin = Esta llave no comprobó un PIN, una huella ni una cara, así que no puede confirmar cambios en la cuenta, como quitar una llave perdida. Ponle un PIN y entra con ella, o añade otra llave de acceso.
name-only-way-in = Si pierdes esta llave, solo la administración podrá devolverte el acceso. Verifica tu correo o crea códigos de recuperación en los ajustes de tu cuenta.
name-save = Guardar y continuar
passkey-name-label = Nombre de la llave de acceso

new-password-title = Elige una contraseña
new-password-text = La usarás con tu dirección de correo para iniciar sesión.
new-password-passkey = Prefiero una llave de acceso

probation-title = ¿Añadiste tú esta llave de acceso?
probation-text = Se añadió a tu cuenta sin usar ninguna de tus otras llaves. Quien la tenga puede entrar en tu nombre.
probation-detail = Añadida: { $added }. De confianza desde: { $time }.
probation-added = Añadida: { $added }.
probation-mine = Fui yo
probation-not-mine = No fui yo

attempt-title = Alguien intenta recuperar tu cuenta
attempt-text = Empezó el { $time }. Si no has sido tú, cancélalo ahora.
attempt-cancel = Cancelar la recuperación
attempt-mine = He sido yo
attempt-cancelled-title = Recuperación cancelada
attempt-cancelled-text = Quien la empezó tenía tu correo o un código de recuperación. Protege tu cuenta de correo y crea códigos nuevos.
element-recovery-warning = Alguien intenta recuperar tu cuenta. ¿Quieres impedirlo?

consent-title = ¿Continuar a { $app }?
consent-text = La aplicación podrá:
consent-allow = Permitir
consent-deny = No permitir
consent-switch = Usar otra cuenta
scope-openid = Reconocer tu cuenta
scope-email = Ver tu dirección de correo
scope-profile = Ver tu nombre
scope-groups = Ver a qué grupos perteneces
scope-offline-access = Conservar el acceso cuando cierres sesión

signout-title = ¿Cerrar sesión?
signout-text = Una aplicación ha pedido cerrar tu sesión en { $site }.
signout-stay = Mantener la sesión
signed-out-title = Has cerrado sesión
signed-out-text = Puedes cerrar esta página.
still-signed-in-title = Has salido de la aplicación
still-signed-in-text = Tu sesión en { $site } sigue abierta, porque acabas de confirmarla con una llave de acceso. Puedes cerrarla en la página de tu cuenta.
app-refused-title = La solicitud de la aplicación no es válida
app-refused-text = Vuelve a la aplicación e inténtalo de nuevo. Si sigue pasando, da este mensaje a quien la administra.

## Other devices

signin-other-ways = Otras formas de entrar
here-title = ¿Es tuyo este ordenador?
here-text = Has entrado con un teléfono o una llave de seguridad. Con una llave de acceso en este ordenador no hará falta la próxima vez. Quien pueda desbloquear este ordenador podría usarla.
here-create = Es mío: crear una llave de acceso
here-shared = Es compartido
device-title = Añade este dispositivo
device-text = Sigue solo si lo has empezado tú, en un dispositivo donde tienes la sesión abierta.
device-token-label = El final del enlace, después del #
device-code-title = Escribe esto en tu otro dispositivo
device-code-text = El dispositivo que te mostró el enlace pide ahora este código.
device-code-warning = Deja esta página abierta. Continuará sola.
device-approved-title = Este dispositivo está aprobado
device-approved-text = Crea ahora su llave de acceso, con tu huella, tu cara o el bloqueo de pantalla.
device-done-title = Este dispositivo ya tiene su llave de acceso
device-done-text = Funciona desde ahora.
device-has-one-title = Este dispositivo ya tenía una llave de acceso
device-has-one-text = Tu gestor de contraseñas la ha traído aquí, así que no hay nada que añadir.
device-dead-title = Este enlace ya no sirve
device-dead-text = Ha caducado, se canceló u otro dispositivo lo abrió antes. En el dispositivo donde tienes la sesión abierta, cancela y elige de nuevo «Añadir otro dispositivo».
device-again = Escribir un enlace nuevo

## Apps

signin-to-app = para continuar a { $app }
scope-resource = Actuar por ti en { $api }
post-title = Volviendo a la aplicación
confirm-title = Usa tu llave de acceso
confirm-app-text = { $app } necesita una llave de acceso con tu huella, tu cara o tu PIN.
confirm-text = Esa página necesita una llave de acceso con tu huella, tu cara o tu PIN.
confirm-back = Volver a la aplicación
app-loops-title = Demasiados inicios de sesión
app-loops-text = La aplicación no deja de enviarte aquí. Espera un minuto y ábrela de nuevo. Si sigue ocurriendo, avisa a su administrador.
